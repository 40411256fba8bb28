"""The ways in which an exported model differs from its study, in words."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

from synth.expressions import Call, Comparison, Logic, Node, Tabulated, walk
from synth.maths import Value
from synth.words import listed

from .export_cases import NEVER, Stated
from .expressions import LARGEST
from .formulation import Formulation
from .program import Program
from .terms import reachable
from .tightening import Ranges

WARNING = "Warning: "


def remarks(formulation: Formulation, cases: list[Stated]) -> Iterator[str]:
    problem = formulation.problem
    kind = "linear, for HiGHS or SCIP" if formulation.linear else "nonlinear, for SCIP"
    yield f"The model is {kind}."
    yield (
        "Each constraint is scaled to about 1, and a product or a small probability may stand "
        "as its logarithm, so slacks and duals are not in SI. A solver meets a constraint only "
        "to its tolerance: check its design with Study.evaluate_many."
    )
    if problem.objectives[1:]:
        yield f"Only the first objective, {problem.objectives[0].name}, is active."
    if cases[1:]:
        yield (
            f"Switches choose among {len(cases)} cases. The engine solves them apart, "
            "which is quicker, as it is to fix a discrete variable with set."
        )
    strict = [
        c.name for c in problem.constraints if any(k.strict or k.tolerance < 0 for k in c.limits)
    ]
    if strict:
        yield f"Relaxed: in {listed(strict)}, <, > and != may count as met at equality."
    if any(_jumps(part) for node in problem.graph.facts for part in walk(node)):
        yield "Relaxed: at a jump of floor, ceil or a curve, the solver may take either side."
    if any(_switches(node) for node in problem.graph.facts):
        yield "Relaxed: a comparison that is used as a number may be 0 or 1 at equality."
    if any(atom.ratio for case in cases for atom in reachable(case.terms())):
        yield "Relaxed: a quotient may take any value where it is 0 / 0."
    if uncertain := list(problem.declared.uncertain):
        yield f"The uncertain {listed(uncertain)} stand at their medians."


def beyond_range(cases: list[Stated], goals: list[list[Value]], largest: float) -> Iterator[str]:
    """`largest` is that of the coefficients of choices."""
    programs = []
    for k, case in enumerate(cases):
        relations = [r for r in chain(*case.relations.values()) if r is not NEVER]
        programs.append(Program(goals[0][k] if goals else 0.0, relations, Ranges()))
    cure = "Narrow the variables' ranges; or use Study.solve, which rescales and checks."
    if largest > LARGEST or any(program.relaxed for program in programs):
        yield (
            f"{WARNING}some terms are too large or too small for a solver's arithmetic, which "
            f"may then cut off designs in silence. {cure}"
        )
    elif any(program.rescaled for program in programs):
        yield f"Some products are badly scaled, so a solver's bound may be wrong. {cure}"


def _switches(node: Node) -> bool:
    operands = () if isinstance(node, Logic) else getattr(node, "operands", ())
    return any(isinstance(operand, Comparison | Logic) for operand in operands)


def _jumps(node: object) -> bool:
    if not isinstance(node, Call):
        return False
    return (
        node.rule.curve.jumps
        if isinstance(node.rule, Tabulated)
        else node.function in ("floor", "ceil")
    )

"""The solver's process: it builds a Pyomo model of each program, and runs SCIP or HiGHS on it.

It is run as a script and imports nothing of synth, so that it starts quickly. Messages are pickles
of plain data. While it works it reports each better solution, so that it can be killed at any time.
"""

from __future__ import annotations

import math
import os
import pickle
import sys
import threading
from collections.abc import Callable
from queue import Queue
from typing import Any

import pyomo.core as pyo
from highspy import HighsModelStatus as Status
from pyomo.common import tee
from pyomo.common.enums import CaptureOutputMode
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect
from pyomo.core.expr.numeric_expr import UnaryFunctionExpression
from pyscipopt.scip import PY_SCIP_EVENTTYPE

Report = Callable[..., None]  # takes the fields of an Answer

_GAP = 2e-7  # well inside the gap that earns "optimal"
# Work is in LP iterations. Other steps count as so many of them, by the time that they take.
_WORK_OF_LP, _WORK_OF_NODE = 5, 1
_PLAIN_ROWS = 1500  # in a larger LP, an iteration counts for more in proportion
_COLUMNS_FOR_WORK = 40  # HiGHS counts only nodes, which cost one more for every so many unknowns
_REPORT_EVERY = 1000
# A brief proof is hopeless if this much work has hardly got past the root, and left a wide gap.
_TRIAL_WORK, _FEW_NODES, _WIDE_GAP = 6000, 5, 0.02
_HIGHS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": _GAP,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,  # also its epsilon, which must lie well below the tolerances
}
_BOUNDED = (Status.kOptimal, Status.kTimeLimit, Status.kSolutionLimit)  # the last is for nodes
_SCIP = {
    "limits/gap": 0.0,
    "limits/absgap": _GAP,
    "numerics/epsilon": 1e-11,  # well below the least coefficient that a Program writes
    "numerics/sumepsilon": 1e-9,
    "constraints/nonlinear/tightenlpfeastol": False,
    "heuristics/multistart/freq": -1,  # the batched search has done that
}


def pyomo_model(task: dict[str, Any]) -> Any:
    """From the statement of a Program."""
    model = pyo.ConcreteModel()
    model.unknowns = pyo.Var(range(len(task["unknowns"])))
    for unknown, (low, high, whole) in zip(model.unknowns.values(), task["unknowns"], strict=True):
        unknown.domain = pyo.Integers if whole else pyo.Reals
        unknown.bounds = (low, high)
    model.idle = pyo.Var(bounds=(0, 0))  # so that a constant is still an expression

    def built(expression: Any) -> Any:
        match expression:
            case int():
                return model.unknowns[expression]
            case ("sum", constant, parts):
                return pyo.quicksum((weight * built(part) for weight, part in parts), constant)
            case ("product", first, second):
                return built(first) * built(second)
            case ("power", base, exponent):
                return built(base) ** (int(exponent) if exponent % 1 == 0 else exponent)
        name, argument = expression
        # Pyomo's own abs() makes a node that its SCIP interface does not know.
        return UnaryFunctionExpression((built(argument),), name, getattr(math, name, abs))

    model.objective = pyo.Objective(expr=built(task["objective"]) + model.idle)
    model.rows = pyo.ConstraintList()
    for expression, low, high in task["rows"]:
        # Never as one ranged constraint: PySCIPOpt would move its constant to one side only.
        body = built(expression) + model.idle
        if low == high:
            model.rows.add(body == low)
            continue
        if low > -math.inf:
            model.rows.add(body >= low)
        if high < math.inf:
            model.rows.add(body <= high)
    return model


def _highs(task: dict[str, Any], report: Report) -> None:
    model, interface = pyomo_model(task), Highs()
    interface.set_instance(model)
    highs, numbers = interface._solver_model, interface._pyomo_var_to_solver_var_map
    columns = [numbers.get(id(unknown)) for unknown in model.unknowns.values()]

    def values(solution: Any) -> list[float | None]:
        return [None if column is None else float(solution[column]) for column in columns]

    # Its presolve loses designs that lie between two close limits on continuous unknowns.
    mixed = len({whole for _, _, whole in task["unknowns"]}) > 1
    own = {"time_limit": task["seconds"], "presolve": "off" if mixed else "choose"}
    node_work = _WORK_OF_NODE + len(columns) / _COLUMNS_FOR_WORK
    if math.isfinite(task["work"]):
        own["mip_max_nodes"] = max(int(task["work"] / node_work), 1)
    for option, setting in (own | _HIGHS).items():
        highs.setOptionValue(option, setting)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: report(values=values(event.data_out.mip_solution))
    )
    highs.run()
    status, info, bound = highs.getModelStatus(), highs.getInfo(), -math.inf
    if status == Status.kInfeasible:
        bound = math.inf
    elif status in _BOUNDED and info.mip_node_count >= 0:
        bound = info.mip_dual_bound
    elif status == Status.kOptimal:
        bound = info.objective_function_value
    solved = info.primal_solution_status == 2
    found = values(highs.getSolution().col_value) if solved else None
    report(work=node_work * max(info.mip_node_count, 0), spent=status == Status.kSolutionLimit)
    report(bound=bound, values=found, timed_out=status == Status.kTimeLimit, final=True)


class _Meter:
    """Counts SCIP's work, and interrupts it at the budget. SCIP has no such limit of its own."""

    def __init__(self, task: dict[str, Any], report: Report) -> None:
        self.task, self.report = task, report
        self.work, self.spent, self._steps = 0.0, False, 0

    def count(self, scip: Any, _: Any) -> None:
        before, nodes = self.work, scip.getNTotalNodes()
        steps = scip.getNLPIterations() + _WORK_OF_LP * scip.getNLPs() + _WORK_OF_NODE * nodes
        self.work += (steps - self._steps) * max(scip.getNLPRows() / _PLAIN_ROWS, 1)
        self._steps = steps
        if self.work // _REPORT_EVERY > before // _REPORT_EVERY:
            self.report(work=self.work)
        hopeless = (
            self.task["brief"]
            and self.work > _TRIAL_WORK
            and nodes <= _FEW_NODES
            and _WIDE_GAP < self.task["enough"] - scip.getDualbound() < math.inf
        )
        if hopeless or self.work > self.task["work"]:
            self.spent = True
            scip.interruptSolve()


def _scip(task: dict[str, Any], report: Report) -> None:
    model, interface = pyomo_model(task), ScipDirect()
    config = interface.config(value={"timer": HierarchicalTimer()})
    scip, _, _ = interface._create_solver_model(model, config)
    columns = [interface._pyomo_var_to_solver_var_map.get(u) for u in model.unknowns.values()]
    for number in task["kept_apart"]:
        if columns[number] is not None:
            scip.markDoNotAggrVar(columns[number])

    def values() -> list[float | None]:
        best = scip.getBestSol()
        return [None if column is None else best[column] for column in columns]

    limits, meter = {"limits/time": task["seconds"]}, _Meter(task, report)
    if math.isfinite(task["work"]):  # the meter does not see into one LP
        limits["lp/iterlim"] = max(int(task["work"]), _TRIAL_WORK)
    if math.isfinite(task["enough"]):
        limits["limits/dual"] = task["enough"]
    scip.hideOutput()
    scip.setParams(_SCIP | limits | {"numerics/feastol": task["tolerance"]})
    scip.attachEventHandlerCallback(
        lambda *_: report(values=values()), [PY_SCIP_EVENTTYPE.BESTSOLFOUND]
    )
    scip.attachEventHandlerCallback(
        meter.count, [PY_SCIP_EVENTTYPE.LPEVENT, PY_SCIP_EVENTTYPE.NODESOLVED]
    )
    scip.optimizeNogil()
    status, bound = scip.getStatus(), scip.getDualbound()
    if status == "infeasible":
        bound = math.inf
    elif scip.isInfinity(abs(bound)):
        bound = -math.inf
    found = values() if scip.getNSols() else None
    report(work=meter.work, spent=meter.spent and status == "userinterrupt")
    report(bound=bound, values=found, timed_out=status == "timelimit", final=True)
    scip.free()


def _serve() -> None:
    tasks, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # the solvers print from C, which must not get into the answers
    tee.OVERRIDE_CAPTURE_OUTPUT = CaptureOutputMode.DISABLE
    waiting: Queue[dict[str, Any]] = Queue()

    def report(**fields: Any) -> None:
        pickle.dump(fields, answers)
        answers.flush()

    def listen() -> None:
        try:
            while True:
                waiting.put(pickle.load(tasks))
        finally:
            os._exit(0)  # the main process is gone, and nobody wants the task in hand

    threading.Thread(target=listen, daemon=True).start()
    while True:
        task = waiting.get()
        report()  # the clock starts here
        try:
            (_highs if task["linear"] else _scip)(task, report)
        except Exception as error:  # PySCIPOpt raises the bare class on numerical trouble
            report(failure=str(error) or type(error).__name__, final=True)


if __name__ == "__main__":
    _serve()

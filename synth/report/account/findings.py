"""The tables of what was found out: prices, requirements, confidence and checks."""

from __future__ import annotations

from collections.abc import Sequence

from synth.analysis import Price
from synth.constraints import ASSURANCE
from synth.field import Fit
from synth.pipeline import Grid
from synth.results import Record, ShownUnit
from synth.words import listed

from ..numbers import amount, number, percent, value_of
from ..readout import Readout
from ..tables import Table


def price_table(say: Readout) -> Table:
    if not say.record.prices:
        return Table("", [], [])
    first, *others = say.outline.objectives
    rows = [
        [
            say.name(price.name) + " (objective)" * price.is_objective,
            step_of(price, say),
            say.change(first.name, price.marginal) if price.marginal else "",
            say.change(first.name, price.tighter),
            say.change(first.name, price.easier),
        ]
        for price in say.record.prices
    ]
    held = ", with the other objectives held" * bool(others)
    note = (
        f"Each figure is the change in {say.name(first.name)}{held}. The marginal cost is for one "
        "step tighter, to first order; the last two columns come from solving again, and are the "
        "best found."
    )
    header = ["Requirement", "Step", "Marginal cost", "One step tighter", "One step looser"]
    return Table("What the requirements cost", header, rows, note, numeric=[2, 3, 4])


def step_of(price: Price, say: Readout) -> str:
    if price.halving:
        return f"halving {say.formula(price.halved) or 'the probability of failure'}"
    return (
        f"1% of {'its value' if price.is_objective else 'the limit'}"
        + "'s complement" * price.of_complement
    )


def sweep_table(grid: Grid, measures: Sequence[str], most: int) -> Table:
    names = list(dict.fromkeys([*(span.name for span in grid.spans), *measures]))
    stride = -(-len(grid.designs) // most)
    rows = [
        [
            *(value_of(n, d, grid.outline) if n in d.values else "" for n in names),
            "yes" if met else "not shown" if d.replication else "no",
        ]
        for d, met in zip(grid.designs[::stride], grid.feasible[::stride], strict=True)
    ]
    note = f"One point in {stride} is shown; sweep.csv has them all." * (stride > 1)
    return Table("Points", [*names, "Meets constraints"], rows, note, numeric=range(len(names)))


def specification_table(record: Record) -> Table:
    rows = [
        [line.id, line.item, line.text, line.parents_in_words, line.verification]
        for line in record.specification
    ]
    header = ["Id", "Item", "Requirement", "Parent", "Verification"]
    notes = record.specification_notes
    if rows and record.specification_status is None:
        command = f"synth report DIR --pick {record.chosen}"
        notes = [*notes, f"An earlier release only sampled these limits. For a proof: {command}"]
    status = f" ({record.specification_status})" * bool(record.specification_status)
    return Table(f"Specification{status}", header, rows, " ".join(notes))


def apportionment_tables(say: Readout) -> list[Table]:
    tables = []
    for found in say.record.apportionments:
        own = found.shares[0]
        rows = [
            [
                say.part(found.model, block),
                *(number(s.unavailability[block], 3) for s in found.shares),
            ]
            for block in own.unavailability
        ]
        if found.required and own.objective:
            reached = (
                say.reached(s.objective) if s.objective else "no design" for s in found.shares
            )
            rows.append([f"best {say.name(own.objective.of)}", *reached])
        target = "required" if found.required else "that this design reaches"
        note = (
            f"Each block's unavailability, if the {number(found.target, 3)} {target} is "
            "apportioned by each classic method."
        )
        if found.left_out:
            note += f" {listed(found.left_out)} would leave a block down for most of the time here."
        header = ["Block", *(share.method for share in found.shares)]
        tables.append(
            Table(
                f"Apportionment in {say.name(found.model)}", header, rows, note, numeric=range(1, 5)
            )
        )
    return tables


def confidence_table(say: Readout) -> Table:
    found = say.record.uncertainty
    if found is None:
        return Table("", [], [])
    rows = [
        [
            say.name(name),
            *map(percent, (c.asked, c.reached, c.shown)),
            ", ".join(f"{say.name(n)} {index:.0%}" for n, index in list(c.drivers.items())[:6]),
        ]
        for name, c in found.constraints.items()
    ]
    note = (
        f"Estimated: the share of {found.samples:,} fresh samples that meet the constraint. "
        f"Its lower bound is one-sided, at {ASSURANCE:.1%} confidence. "
        "The sources of uncertainty are ranked by Sobol's total indices."
    )
    return Table(
        "Confidence",
        ["Constraint", "Required", "Estimated", "Lower bound", "Sources of uncertainty"],
        rows,
        note,
        numeric=[1, 2, 3],
    )


def fit_table(fit: Fit) -> Table:
    def hours(seconds: float | None) -> str:
        return "" if seconds is None else amount(seconds, ShownUnit("h", 3600))

    def between(low: float | None, high: float | None) -> str:
        return (
            ""
            if low is None
            else f"{hours(low)} to {hours(high)}"
            if high
            else f"at least {hours(low)}"
        )

    rows = [
        [
            name,
            str(i.failures),
            hours(i.up_time),
            hours(i.mtbf),
            between(i.mtbf_lower, i.mtbf_upper),
            hours(i.mttr),
            between(i.mttr_lower, i.mttr_upper),
        ]
        for name, i in fit.items.items()
    ]
    sides = "one" if fit.one_sided else "two"
    note = f"The bounds are {sides}-sided, at {percent(fit.confidence)} confidence."
    header = ["Item", "Failures", "Up time", "MTBF", "MTBF bounds", "MTTR", "MTTR bounds"]
    return Table("Field data", header, rows, note, numeric=range(1, 7))

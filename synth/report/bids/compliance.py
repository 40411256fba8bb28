"""Checked bids in words and tables, for the terminal and the workbook alike."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from synth.analysis import Line
from synth.analysis.bids.compliance import Finding, states_steps
from synth.expressions import read_unit
from synth.pipeline.checking import Check, CheckedBid
from synth.results import Design, Record, ShownUnit
from synth.words import listed

from ..numbers import amount, margin, number, percent
from ..readout import Readout
from ..tables import Table, in_scenarios

VERDICTS = {
    "complies": "complies",
    "system_fails": "MEETS EVERY LINE, BUT THE SYSTEM IS NOT MET",
    "waiver": "does not comply; a candidate for a waiver",
    "incomplete": "does not comply; it is incomplete",
    "fails": "does not comply",
}
NOT_OFFERED = "not offered"


class Achieved(NamedTuple):
    words: str
    margin: float | None
    state: str


def figure(value: float | str | None, line: Line, record: Record) -> str:
    """With the digits that tell it from a limit, unless it is that limit."""
    if value is None or isinstance(value, str):
        return value or ""
    unit = record.outline.unit(line.variable)
    if unit.symbol != line.unit:
        unit = ShownUnit(line.unit, float(read_unit(line.unit).size))
    limits = [float(limit) for limit in (line.lower, line.upper, *(line.choices or ()))]
    for digits in range(13 if value in limits else 6, 18):
        shown = number(value / unit.size, digits)
        if all(x == value or number(x / unit.size, digits) != shown for x in limits):
            break
    return unit.after(shown)


def limit(line: Line, record: Record) -> str:
    low, high = (figure(end, line, record) for end in (line.lower, line.upper))
    if line.choices:
        words = listed([figure(choice, line, record) for choice in line.choices], None, "or")
    elif line.equality and line.value.startswith("about"):
        words = f"{line.value} {line.unit}".strip()
    elif len(line.open) == 1:
        words = f"at least {low}" if "upper" in line.open else f"at most {high}"
    else:
        words = low if low == high else f"{low} to {high}"
    words += ", in its steps" * states_steps(line)
    return words + ", and no barred part" * bool(set(line.excludes or ()) - {line.variable})


def state(finding: Finding) -> str:
    return {True: "met", False: "NOT MET", None: "NO FIGURE"}[finding.met]


def offered(finding: Finding) -> str:
    return finding.offer.written if finding.offer.values else NOT_OFFERED


def remarks(finding: Finding, line: Line, record: Record) -> list[str]:
    offer, taken = finding.offer, figure(finding.taken, line, record)
    found = [offer.remark] * bool(offer.remark)
    if not offer.values:
        said = f'"{offer.written}" is no figure, so it is ' * bool(offer.written)
        found.append(f"{said}taken at its limit, {taken}")
    elif offer.values[1:]:
        found.append(f"taken at {taken}")
    elif not isinstance(finding.taken, str) and not offer.written.endswith(
        f" {line.unit}".rstrip()
    ):
        found.append(f"that is {taken}")
    if finding.unbounded:
        found.append(f"it sets no {offer.unbounded} limit")
    if finding.beyond:
        end = line.upper if max(map(float, finding.candidates)) > float(line.upper) else line.lower
        found.append(
            f"beyond the range that was checked, which ends at {figure(end, line, record)}"
        )
    if finding.barred:
        found.append(f"it holds {listed([record.outline.label(n) for n in finding.barred])}")
    return found


def system_state(bid: CheckedBid) -> str:
    if bid.system.undefined:
        return "UNDEFINED"
    return {True: "met", False: "NOT MET", None: "not judged"}[bid.system.met]


def reasons(bid: CheckedBid, check: Check) -> Iterator[str]:
    """The sentences that follow a bid's verdict."""
    record, label = check.record, Readout(check.record).formula
    ids = {line.variable: f"{line.id} ({label(line.variable)})" for line in record.specification}
    missed, lacking = ([ids[name] for name in bid.having(met)] for met in (False, None))
    if missed:
        yield f"It misses {listed(missed)}."
    if lacking:
        yield f"It gives no figure for {listed(lacking)}."
    margins = bid.system.design.margins if bid.system.design else {}
    shares = {name: share for name, share in margins.items() if share is not None}
    budgets = [name for name, about in check.constraints.items() if about.budget]
    is_vague = any(finding.unbounded for finding in bid.findings.values())
    where = "With what is missing at its limit, the" if lacking else "The"
    where = "At the figures named, which are no promise, the" if is_vague else where
    if bid.system.undefined:
        yield f"The model has no answer at these figures: {bid.system.undefined.rstrip('?')}."
    elif bid.system.met is None:
        yield "The system is not judged."
    elif bid.system.met:
        yield f"{where} system {'still ' * bool(missed)}meets its requirements."
    else:
        broken = [
            label(name) for name, share in shares.items() if share < 0 and name not in budgets
        ]
        yield f"{where} system breaks {listed(broken)}."
    if missed and bid.system.met and any(f.offer.values[1:] for f in bid.findings.values()):
        yield "Within the ranges that it offers, that is searched and not proven."
    kept = float(record.settings.get("margin") or 0)
    own = [name for name in record.outline.constraints if name not in budgets]
    thin = [label(name) for name in own if shares.get(name, kept) < kept - 1e-9]
    if missed and bid.system.met and thin:
        yield f"It keeps less than the design margin of {100 * kept:g}% under {listed(thin)}."
    if beyond := [ids[name] for name, finding in bid.findings.items() if finding.beyond]:
        yield f"It goes beyond the range that was checked in {listed(beyond)}."
    yield from _others(bid, record)
    if over := [label(name) for name in budgets if shares.get(name, 0) < 0]:
        yield f"By the study's own estimate it is over {listed(over)}, which is not passed down."


def _others(bid: CheckedBid, record: Record) -> Iterator[str]:
    values, outline = record.designs[record.chosen or 0].values, record.outline
    for name, offer in bid.others.items():
        if outline.variables[name].fixed and set(offer.values) != {values[name]}:
            was = amount(values[name], outline.unit(name))
            yield f"It offers {offer.written} for {outline.label(name)}; the limits assume {was}."


def system_rows(check: Check, bidders: Sequence[str]) -> Iterator[tuple[str, str, list[Achieved]]]:
    """For each constraint: its label, what it requires, and what each of these bids achieves."""
    record = check.record
    say = Readout(replace(record, outline=replace(record.outline, constraints=check.constraints)))
    for name, about in check.constraints.items():
        found = [_achieved(name, check.bids[bidder].system.design, say) for bidder in bidders]
        if name not in record.outline.constraints:
            yield say.formula(name), "held by the specification", found
            continue
        sure = f", with {percent(about.confidence)} confidence" if about.confidence else ""
        where = f", {in_scenarios(about.scenarios, say.name)}" if about.scenarios else ""
        budget = " (a budget)" * about.budget
        yield say.name(name), say.requirement(name) + sure + where + budget, found


def _achieved(name: str, design: Design | None, say: Readout) -> Achieved:
    about = say.outline.constraints[name]
    if design is None or (share := design.margins[name]) is None:
        return Achieved("", None, "undefined")
    words = say.achieved(name, design.limited[name], share)
    if about.scenarios[1:] and (worst := design.worst_scenarios.get(name)):
        words += f" {in_scenarios(worst, say.name)}"
    return Achieved(words, share, "met" if share >= 0 else "over" if about.budget else "BROKEN")


def bid_tables(bidder: str, check: Check) -> Iterator[Table]:
    bid, record = check.bids[bidder], check.record
    rows = []
    for line in record.specification:
        finding = bid.findings[line.variable]
        named = [line.id, record.outline.label(line.variable), limit(line, record)]
        said = "; ".join(remarks(finding, line, record))
        rows.append([*named, offered(finding), state(finding), said])
    yield Table(f"{bidder}: requirements", ["Id", "Name", "Limit", "Offered", "Verdict", ""], rows)
    rows = []
    for name, asked, (found,) in system_rows(check, [bidder]) if bid.system.design else ():
        room = "" if found.margin is None else margin(found.margin)
        rows.append([name, asked, found.words, room, found.state])
    header = ["Constraint", "Requires", "Achieved", "Margin", "State"]
    yield Table(f"{bidder}: system", header, rows, numeric=[2, 3])


def matrix_table(check: Check, bidders: list[str]) -> Table:
    record, bids = check.record, [check.bids[bidder] for bidder in bidders]
    rows = []
    for line in record.specification:
        findings = (bid.findings[line.variable] for bid in bids)
        cells = [f"{offered(f)}: {state(f)}" if f.offer.values else "NOT OFFERED" for f in findings]
        rows.append([line.id, record.outline.label(line.variable), limit(line, record), *cells])
    for name, asked, each in system_rows(check, bidders):
        rows.append(["", name, asked, *(f"{a.words}: {a.state}".lstrip(": ") for a in each)])
    rows.append(["", "System", "", *map(system_state, bids)])
    return Table("Compliance matrix", ["Id", "Name", "Limit", *bidders], rows)


def heading(record: Record) -> str:
    document = record.document
    issue = [document.reference, f"revision {document.revision}" * bool(document.revision)]
    design = f"design {record.chosen}" * (len(record.designs) > 1)
    status = f"limits {record.specification_status}" * bool(record.specification_status)
    return ", ".join(filter(None, [record.title, *issue, design, status]))

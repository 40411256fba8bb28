"""Holds bids against an issued specification: line by line, and then as a system."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NoReturn, TypeAlias

from synth.analysis.bids.bid_tables import read_bids
from synth.analysis.bids.compliance import Finding, hold_against
from synth.analysis.bids.offers import Bid, Index, Offer, Reader
from synth.analysis.specification.upkeep import PROVISOS
from synth.errors import StudyError, at, quoted
from synth.files import MAX_TABLE_BYTES, Dialect, read_bytes
from synth.results import ConstraintInfo, Record, describe

from .job import Job
from .system_check import Outcome, System

Verdict: TypeAlias = Literal["complies", "system_fails", "waiver", "incomplete", "fails"]


@dataclass(frozen=True)
class CheckedBid:
    findings: dict[str, Finding]  # by variable
    others: dict[str, Offer]  # for variables that have no requirement
    system: Outcome

    def having(self, met: bool | None) -> list[str]:
        return [name for name, finding in self.findings.items() if finding.met is met]

    @property
    def verdict(self) -> Verdict:
        if self.having(False):
            is_vague = self.having(None) or any(f.unbounded for f in self.findings.values())
            return "waiver" if self.system.met and not is_vague else "fails"
        if self.having(None):
            return "incomplete"
        return "system_fails" if self.system.met is False else "complies"

    def to_dict(self) -> dict[str, Any]:
        return {
            "compliant": self.verdict == "complies",
            "system_met": self.system.met,
            "verdict": self.verdict,
            "requirements": {
                name: {
                    "offered": f.taken if f.offer.values else None,
                    "met": f.met,
                    "taken": f.taken,
                    "beyond_checked_range": f.beyond,
                }
                for name, f in self.findings.items()
            },
            "margins": self.system.design.margins if self.system.design else {},
            "undefined": self.system.undefined or None,
        }


@dataclass(frozen=True)
class Check:
    record: Record
    bids: dict[str, CheckedBid]
    constraints: dict[str, ConstraintInfo]  # with the objectives that are held
    notes: list[str]

    @property
    def compliant(self) -> bool:
        return all(bid.verdict == "complies" for bid in self.bids.values())

    def to_dict(self) -> dict[str, Any]:
        return {
            "bids": {bidder: bid.to_dict() for bidder, bid in self.bids.items()},
            "specification_status": self.record.specification_status,
            "notes": self.notes,
        }


class Tender:
    """An issued specification, for which offers are read and checked."""

    def __init__(self, record: Record, job: Job) -> None:
        if not record.specification:
            why = " ".join(record.specification_notes) or (
                "It needs a free variable, and a constraint or a held objective to protect."
                if record.designs
                else "No design was found; ease the constraints, and run the study again."
            )
            raise StudyError(f"the result has no specification to check against. {why}")
        self.record, self.job = record, _disarmed(job) or job
        self.may_run = self.job is job
        with at(job.source.name):
            variables = self.job.problem.declared.variables
        self.index = Index(variables, record.specification, record.outline.label)
        self.units = {name: record.outline.unit(name).symbol for name in variables}
        self.units |= {line.variable: line.unit for line in record.specification}

    def given(self, values: Mapping[str, object], flag: str = "") -> Bid:
        """One offer, with numbers as a study file has them."""
        bid: dict[str, Offer] = {}
        for written, value in values.items():
            with at(flag):
                name, unit = self.index.meant(str(written))
                if name in bid:
                    raise StudyError(f"{name} is given twice; keep one")
                reader = Reader(self.index.variables[name], self.units[name], unit, decimal=".")
                try:
                    bid[name] = reader.read(value)
                except StudyError as error:
                    raise StudyError(f"{quoted(str(value))} for {name} {error}") from None
        return bid

    def read(
        self,
        path: Path,
        dialect: Dialect,
        ignored: Collection[str] = (),
        issued: Collection[str] = (),
    ) -> tuple[dict[str, Bid], list[str]]:
        with at(str(path)):
            content = read_bytes(path, MAX_TABLE_BYTES)
            return read_bids(content, dialect, self.index, self.units, ignored, issued)

    def check(self, bids: Mapping[str, Bid], notes: Sequence[str] = ()) -> Check:
        provisos = [n for n in self.record.specification_notes if n.startswith(PROVISOS)]
        notes = [*(note.replace("They", "The limits", 1) for note in provisos), *notes]
        if not self.may_run:
            note = "The system is not judged, since that would run Python code; read that code, "
            checked = {bidder: self._checked(bid, None) for bidder, bid in bids.items()}
            return Check(self.record, checked, {}, [f"{note}then add --allow-python.", *notes])
        with at(self.job.source.name), self._freed(bids.values()).working() as job:
            system = System(self.record, job)
            checked = {bidder: self._checked(bid, system) for bidder, bid in bids.items()}
        designs = [bid.system.design for bid in checked.values() if bid.system.design]
        constraints = describe(system.problem, designs).constraints
        return Check(self.record, checked, constraints | self.record.outline.constraints, [*notes])

    def _freed(self, bids: Collection[Bid]) -> Job:
        """The job, in which a variable that was fixed is free if some bid gives it."""
        job = self.job
        offered = {name for bid in bids for name, offer in bid.items() if offer.values}
        kept = {name: value for name, value in job.overrides.items() if name not in offered}
        return replace(job, overrides=kept, built=job.problem if kept == job.overrides else None)

    def _checked(self, bid: Bid, system: System | None) -> CheckedBid:
        findings = {
            line.variable: hold_against(line, self.index.variables[line.variable], bid)
            for line in self.record.specification
        }
        others = {name: o for name, o in bid.items() if name not in findings and o.values}
        candidates = {name: offer.values for name, offer in others.items()}
        candidates |= {name: finding.candidates for name, finding in findings.items()}
        ranges = [name for name, offer in bid.items() if offer.values[1:]]
        outcome = system.judge(candidates, ranges) if system else Outcome(None)
        for name, finding in findings.items():
            findings[name] = replace(finding, taken=outcome.taken.get(name, finding.candidates[0]))
        return CheckedBid(findings, others, outcome)


def _disarmed(job: Job) -> Job | None:
    """If it names code that may not be run: the job without that, for its variables' sake."""
    models = {
        name: model.model_copy(update={"function": _not_run})
        for name, model in job.statement.models.items()
        if model.kind == "python" and not job.source.inputs.trusted
    }
    statement = job.statement.model_copy(update={"models": {**job.statement.models, **models}})
    return replace(job, statement=statement, built=None) if models else None


def _not_run(**arguments: object) -> NoReturn:
    raise StudyError("would run Python code; read that code, then add --allow-python")

"""Where a channel whose repairs are not exponential can be worked out exactly.

A search passes over designs that are undefined, and could then call the best of the rest optimal.
So a study is refused as soon as its ranges may hold one design that is not exact.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from synth.errors import StudyError
from synth.maths import Interval, Value

from ...inputs import Slot, fill, slots_in
from ...model import Condition, Model

LISTS = ("mtbf", "mttr", "repair_law")  # the inputs that may differ between subsystems

_OR_CHAIN = "or remove repair_law"
_SHOCKS = f"is exact only with exponential repairs; remove it, {_OR_CHAIN}"
_MISSION = f"its outputs are exact only with exponential repairs; remove it, {_OR_CHAIN}"
_LONG_BREAKS = (
    "with this repair_law, the share of long breaks (for break_limit, or for a preset that counts "
    "them) is exact only where one subsystem is enough; set needed = 1, or drop break_limit and "
    f"limit break_rate, which counts every break, {_OR_CHAIN}"
)
_CREWS = (
    "this repair_law is exact only with a crew for each subsystem, or with one crew for like "
    "subsystems"
)


def is_chain(repair_law: Any) -> bool:
    laws = repair_law if isinstance(repair_law, list) else [repair_law]
    return all(law == "exponential" for law in laws)


def repeated(written: Mapping[str, Any]) -> set[str]:
    """The lists whose entries are all written alike, and the crews if written as the units."""
    lists = {key: written[key] for key in LISTS if isinstance(written.get(key), list | tuple)}
    same = {key for key, entries in lists.items() if all(e == entries[0] for e in entries)}
    return same | ({"crews"} if written.get("crews", 1) == written.get("units") else set())


def refuse_others(bound: Mapping[str, Any]) -> None:
    if bound["mission_time"] is not None:
        raise StudyError(f"mission_time: {_MISSION}")
    if bound["common_cause_rate"].facts.span.high > 0:
        raise StudyError(f"common_cause_rate: {_SHOCKS}")
    if bound["break_limit"] is not None and bound["needed"].facts.span.high > 1:
        raise StudyError(_LONG_BREAKS)
    lists = {key: bound[key] for key in LISTS if isinstance(bound[key], list)}
    most = bound["units"].facts.span.high if bound["units"] else _longest(lists)
    crews: Interval = bound["crews"].facts.span
    if crews.low >= most or "crews" in bound["repeated"]:
        return
    enough = f"give crews = {most:g}" if not _varies(bound["units"]) else "write crews as units"
    for key, entries in lists.items():
        if key not in bound["repeated"] and not _equal_constants(entries):
            raise StudyError(f"{_CREWS}, and these differ in {key}; {enough}, {_OR_CHAIN}")
    if crews.high > 1 and max(crews.low, 2) < most:
        verb = "may lie" if _varies(bound["crews"]) or _varies(bound["units"]) else "lies"
        raise StudyError(
            f"{_CREWS}, and crews {verb} between; give crews = 1, {enough}, {_OR_CHAIN}"
        )


def conditions(channel: Model, count: int) -> Iterator[Condition]:
    """The same for one design, as a tornado moves inputs beyond what the study allows."""
    given = vars(channel)
    yield Condition(given["common_cause_rate"], 0, "common_cause_rate", _SHOCKS)
    if given["break_limit"] is not None:
        yield Condition(given["needed"], 1, "needed", _LONG_BREAKS)
    if given["crews"] < count:
        yield Condition(given["crews"], 1, "crews", _CREWS)
        for key in LISTS:
            first, *others = map(_number_in, channel.each(key, 1))
            for other in others:
                yield Condition(first - other, 0, key, _CREWS)
                yield Condition(other - first, 0, key, _CREWS)


def _number_in(given: Any) -> Value:
    """A time itself, or the parameter of a law."""
    while isinstance(given, dict):
        (given,) = given.values()
    return 0 if isinstance(given, str) else given


def _longest(lists: Mapping[str, list[Any]]) -> int:
    return max(map(len, lists.values()), default=0)


def _varies(slot: Slot | None) -> bool:
    return slot is not None and bool(slot.facts.variables)


def _equal_constants(entries: list[Any]) -> bool:
    first, *others = fill(entries, lambda slot: slot.facts.span)
    return not any(map(_varies, slots_in(entries))) and all(other == first for other in others)

"""Words a stock, and a mean repair time as a percentile, as maintenance contracts do."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from synth.maths import Chance
from synth.models import Slot, fill, slots_in
from synth.models.upkeep import law_of
from synth.models.upkeep.spares import Spares
from synth.problem import Batch, Problem
from synth.words import listed

from ..units import ShownUnit
from ..uses import Use
from .figures import grouped

_USUAL_PERCENTILE = 0.95  # for a law with a spread of its own, where the study names none
_FIGURES = 3
PROVISOS = ("They hold only if", "They rest on")  # open the notes that a bid's check repeats
_PLACES = {"stock": " at each site", "depot_stock": " at the depot"}


def stock_of(uses: list[Use], labels: Mapping[str, str]) -> tuple[str, str] | None:
    """What the spares are of, and where they are held, if the variable is just one stock."""
    stocks = set()
    for use in uses:
        model, key = use.model, use.slot.key
        owner = labels.get(model.own_name, model.own_name)
        if issubclass(model.kind, Spares) and use.is_whole and key in _PLACES:
            is_alone = model.inputs["sites"].defaulted and model.inputs["depot_time"] is None
            stocks.add((owner, "" if is_alone else _PLACES[key]))
        elif use.figure == "stock":
            stocks.add((labels.get(f"{model.own_name}.{use.item}", use.item or owner), ""))
    return stocks.pop() if len(stocks) == 1 else None


def stock_sentence(item: str, place: str, value: str, is_open: list[str]) -> str:
    """`value` is a limit, a range or some choices."""
    if is_open == ["upper"] and value == "0":
        return f"No spare of {item} need be held{place}."
    if " " in value:
        count = f"From {value}" if " to " in value else value
    else:
        count = {"upper": "At least", "lower": "At most"}.get("".join(is_open), "Exactly")
        count += f" {grouped(value)}"
    return f"{count} spare{'s' * (value != '1')} of {item} shall be held{place}."


@dataclass(frozen=True)
class _Percentile:
    share: float
    law: str  # in words
    of_mean: float  # the time within which that share end, over their mean


def percentile_sentences(uses: list[Use], mean: float, unit: ShownUnit, design: Batch) -> list[str]:
    """For a variable that is a model's mean repair time, at its limit.

    The time is rounded down, so that under that law it implies the limit on the mean. A delay is
    counted in only if it is the same for every design, model and scenario.
    """
    delays: dict[_Percentile, set[float | None]] = {}
    for use in (use for use in uses if use.figure == "repair" and "repair_law" in use.model.inputs):
        delay = use.model.inputs.get("delay")
        fixed = None if _varies(delay) else float(design.named(delay.place)) if delay else 0.0
        for percentile in _percentiles(use, design):
            delays.setdefault(percentile, set()).add(fixed)
    return [
        _sentence(percentile, mean, seen.pop() if len(seen) == 1 else None, unit)
        for percentile, seen in delays.items()
    ]


def _varies(written: Any) -> bool:
    return any(slot.facts.variables for slot in slots_in(written))


def repair_laws(use: Use, design: Batch) -> Iterator[Any]:
    """Of the units whose mean repair time that input is; None for a law that is left to choose."""
    model = use.model
    means, laws = model.inputs.get(use.slot.key), model.inputs.get("repair_law", "exponential")
    if isinstance(means, list) and isinstance(laws, list):
        laws = laws[means.index(use.slot)]
    for law in laws if isinstance(laws, list) else [laws]:
        yield None if _varies(law) else fill(law, lambda slot: model.input(slot, design))


def law_in_words(given: Any) -> str:
    name = law_of(given, 1.0).name
    words = f"{'an' if name == 'exponential' else 'a'} {name} law"
    for key, value in next(iter(given.values())).items() if isinstance(given, dict) else ():
        words += f" with {key.replace('_', ' ')} {value:.6g}"
    return words


def laws_assumed(problem: Problem, design: Batch) -> Iterator[str]:
    """A limit on a mean says nothing of the spread, on which a holdover or a replacement rests."""
    laws = []
    for model in (model for model in problem.graph.own_models if "repair_law" in model.inputs):
        tails = (model.inputs.get(key) for key in ("holdover", "percentile", "break_limit"))
        has_tail = any(slot and not slot.defaulted for slot in tails)
        for key, times in (("life_law", "lives"), ("repair_law", "repairs")):
            written = model.inputs.get(key, "exponential")
            for law in written if isinstance(written, list) else [written]:
                if not _varies(law) and (law != "exponential" or (has_tail and times == "repairs")):
                    given = fill(law, partial(model.input, scope=design))
                    laws.append(f"the {times} of {model.name} follow {law_in_words(given)}")
    if laws:
        yield (
            f"They hold only if {listed(list(dict.fromkeys(laws)), None)}. Equipment with another "
            "spread can meet every line while the system fails, so require that too."
        )


def _percentiles(use: Use, design: Batch) -> Iterator[_Percentile]:
    """None holds for all the designs if the law, or the share, is itself left to choose."""
    asked: Slot | None = use.model.inputs.get("percentile")
    for given in repair_laws(use, design):
        if given and not _varies(asked) and (asked or isinstance(given, dict)):
            share = use.model.input(asked, design) if asked else Chance.of(_USUAL_PERCENTILE)
            of_mean = float(law_of(given, 1.0).quantile(share))
            yield _Percentile(float(share.yes), law_in_words(given), of_mean)


def _sentence(percentile: _Percentile, mean: float, delay: float | None, unit: ShownUnit) -> str:
    repair, before = percentile.of_mean * mean / unit.size, (delay or 0.0) / unit.size
    step = 10.0 ** (math.floor(math.log10(repair)) + 1 - _FIGURES)
    time = math.floor((before + repair) / step * (1 + 1e-13)) * step
    counting = "not counting the delay before each"
    if delay is not None:
        counting = f"counting a delay of {unit.after(grouped(f'{before:.6g}'))} before each" * (
            delay > 0
        )
    within = unit.after(grouped(f"{time:.12g}"))
    clauses = [
        f"{100 * percentile.share:.12g}% of repairs shall end within {within}",
        counting or "counted from the start of each",
        f"which is that limit under {percentile.law}",
    ]
    return f"{', '.join(clauses)}."

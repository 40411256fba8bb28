"""Fitted laws as data, as tables, and on the terminal."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from rich.console import Console

from synth.field import LAWS, Comparison, Fit, ItemLaws

from ..numbers import number
from ..tables import Table
from ..terminal import plain, print_table
from .fit_sentences import (
    PARAMETERS,
    PLURALS,
    TITLES,
    comparisons,
    figures,
    hours,
    study_lines,
    verdict,
)

MOST_IN_FULL = 8  # items: more are shown a line each


def as_dict(fit: Fit, laws: dict[str, ItemLaws]) -> dict[str, Any]:
    data = asdict(fit)
    for name, fitted in laws.items():
        item, both = data["items"][name], comparisons(fitted)
        for of in PLURALS:
            fits = both[of].fits if of in both else {}
            item[f"{of}_laws"] = {
                n: figures(fits[n], fit.tail) if n in fits else None for n in LAWS
            }
            item[f"{of}_verdict"] = _verdict(both[of], of, fit.tail) if of in both else None
        item["study_lines"] = study_lines(fitted)
    return data


def _verdict(found: Comparison, of: str, tail: float) -> dict[str, Any]:
    return {
        "best": found.best,
        "rivals": found.rivals,
        "rejected": found.is_rejected,
        "complete": found.sample.complete,
        "censored": found.sample.censored,
        "rounded_to": found.step or None,
        "words": " ".join(verdict(found, of, tail)),
    }


def remarks(fit: Fit) -> list[str]:
    items = fit.items.items()
    return fit.notes + [f"Warning, {name}: {w}" for name, item in items for w in item.warnings]


def law_table(name: str, found: Comparison, of: str, tail: float) -> Table:
    rows = []
    for law, fit in found.fits.items():
        known, cells = figures(fit, tail), ["", "", ""]
        if key := PARAMETERS.get(law):
            cells = [
                f"{hours(known['mean_lower'])} to {hours(known['mean_upper'])}",
                f"{key} {number(known[key], 5)}",
                f"{number(known[f'{key}_lower'], 3)} to {number(known[f'{key}_upper'], 3)}",
            ]
        rows.append([TITLES[law], hours(fit.mean, 6), *cells, f"{fit.aic:,.2f}"])
    sample = found.sample
    counts = f"{sample.complete:,} complete, {sample.censored:,} censored"
    counts += ", 1 of unknown start" * (sample.first_wait is not None)
    header = ["Law", "Mean", "Mean's bounds", "Shape", "Shape's bounds", "AIC"]
    note = "A lower AIC is better; it is for times in hours."
    return Table(f"{name}: {PLURALS[of]} ({counts})", header, rows, note, numeric=range(1, 6))


def summary_table(laws: dict[str, ItemLaws]) -> Table:
    rows = [
        [name, *(cell for found in comparisons(fitted).values() for cell in _summary(found))]
        for name, fitted in laws.items()
    ]
    header = ["Item", "Law of lives", "Mean", "Evidence", "Law of repairs", "Mean", "Evidence"]
    header = header[: len(rows[0])]
    return Table("The best laws", header, rows, numeric=range(2, len(header), 3))


def _summary(found: Comparison) -> list[str]:
    if found.best == "fixed":
        return ["fixed", hours(found.sample.common_time() or 0.0), "all equal"]
    if found.best is None:
        return ["", "", "no fit" if found.can_choose else "too few"]
    fit, law = found.fits[found.best], TITLES[found.best]
    if key := PARAMETERS.get(found.best):
        law += f", {key} {number(figures(fit, 0.5)[key], 3)}"
    evidence = "none fits" if found.is_rejected else "cannot tell" if found.rivals else "clear"
    return [law, hours(fit.mean), evidence + ", a trend" * bool(found.trend)]


def print_laws(screen: Console, fit: Fit, laws: dict[str, ItemLaws]) -> None:
    if len(laws) > MOST_IN_FULL:
        print_table(screen, summary_table(laws), most=None)
        screen.print("Add --item NAME for an item's fits in full, and its lines for a study.")
        return
    for name, fitted in laws.items():
        for of, found in comparisons(fitted).items():
            print_table(screen, law_table(name, found, of, fit.tail))
            words = " ".join(verdict(found, of, fit.tail))
            if not found.fits:
                screen.print()
            screen.print(plain(words if found.fits else f"{name}: {words}"))
        if lines := study_lines(fitted):
            screen.print()
            for line in [f"# {name}: to paste into a maintained_unit", *lines]:
                screen.print(plain(line), soft_wrap=True)
    if laws:
        screen.print()

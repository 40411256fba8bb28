"""A comparison of results: on the terminal, as JSON, and as one page that needs no network."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any, NamedTuple

from synth.pipeline import Comparison

from .. import terminal
from ..tables import Table
from .overlays import overlays
from .revisions import revision_sentences, revision_tables
from .standings import result_table, standing_sentences, stretch_table

COMPARISON = "comparison.html"


class Part(NamedTuple):
    heading: str
    sentences: list[str]
    tables: list[Table]


def parts_of(comparison: Comparison) -> list[Part]:
    """The standings, and then each revision."""
    first, *others = comparison.results
    title = first.record.title
    heading = f"{title}, by {comparison.by}" if comparison.by else f"{title}: a comparison"
    tables = [stretch_table(comparison), result_table(comparison)]
    return [Part(heading, standing_sentences(comparison), tables)] + [
        Part(
            f"From {first.name} to {other.name}",
            list(revision_sentences(revision, first, other)),
            list(revision_tables(revision, first.record, other.record)),
        )
        for revision, other in zip(comparison.revisions, others, strict=False)
    ]


def print_comparison(comparison: Comparison) -> None:
    screen = terminal.console()
    for part in parts_of(comparison):
        screen.print(terminal.plain(part.heading), style="bold")
        for sentence in part.sentences:
            screen.print(terminal.plain(sentence))
        for table in part.tables:
            terminal.print_table(screen, table, most=None)
        screen.print()


def comparison_page(comparison: Comparison) -> bytes:
    from ..page import render

    figures, note = overlays(comparison)
    return render(COMPARISON, parts=parts_of(comparison), figures=figures, note=note).encode()


def as_dict(comparison: Comparison) -> dict[str, Any]:
    """Numbers are in SI."""
    results, standings = comparison.results, _standings(comparison)
    if comparison.by:
        records = {result.name: asdict(result.record) for result in results}
        rest = {"standings": standings, "unsolved": dict(comparison.unsolved)}
        return {"by": comparison.by, "results": records} | rest
    return {
        "results": [
            {"name": one.name, "status": one.record.status, "study_known": one.study is not None}
            for one in results
        ],
        "standings": standings,
        "changes": list(map(asdict, comparison.revisions)),
    }


def _standings(comparison: Comparison) -> dict[str, Any] | None:
    aims, found, results = comparison.objectives, comparison.standings, comparison.results
    if not aims:
        return None

    def limit(place: tuple[int, int] | None) -> object:
        return place and results[place[0]].record.designs[place[1]].values[aims[0].name]

    return {
        "objectives": [aim.name for aim in aims],
        "stretches": [
            {
                "outcome": stretch.outcome,
                "results": [results[k].name for k in stretch.results],
                "from": limit(stretch.start),
                "to": limit(stretch.end),
            }
            for stretch in found.stretches
        ],
        "ranking": [results[k].name for k in found.ranking],
        "unbeaten": {one.name: own for one, own in zip(results, found.undominated, strict=False)},
    }

"""What stands on each slide of a short deck.

1. Each section of the decision, and the first of the body, gets a slide with all its sentences and
   its first exhibit. Neighbours that have only a few sentences share one.
2. Further exhibits, the rest of long tables and the models' drawings get slides while the deck
   stays short. A slide says what was left out after it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from synth.words import listed

from ..account.parts import Account, Caution, Listing, Section, Sentences
from ..drawings.drawing import Drawing
from ..tables import Table
from .fitting import in_parts
from .slide_layout import (
    BODY,
    SPACING,
    TABLE_SIZES,
    TEXT_SIZES,
    Exhibit,
    Line,
    Shown,
    Subheading,
    Text,
    first_sheet,
    fitted,
    parts_of,
    texts,
    with_text,
)

# More hold more, and take longer in a meeting. A longer table shows only its first rows.
_MOST_SLIDES, _MOST_TABLE_SLIDES = 10, 3


@dataclass(frozen=True)
class Slide:
    title: str
    text: Text | None = None
    shown: Sequence[Shown] = ()
    omitted: str = ""


@dataclass
class _Run:
    """A section's slides, and by name what waits for a slide and what is too long for the deck."""

    slides: list[Slide]
    waiting: list[tuple[str, Slide]] = field(default_factory=list)
    cut: list[str] = field(default_factory=list)


def slides_of(account: Account) -> list[Slide]:
    """All but the title slide."""
    decision, body, detail = (
        [section for section in account.sections if section.prominence == prominence]
        for prominence in ("decision", "body", "detail")
    )
    runs = _joined([_run(section) for section in [*decision, *body[:1]]])
    spare = _MOST_SLIDES - 1 - sum(len(run.slides) for run in runs)
    while spare > 0 and (able := [run for run in runs if run.waiting][:spare]):
        for run in able:
            run.slides.append(run.waiting.pop(0)[1])
        spare -= len(able)
    deck = []
    for run in runs:
        left = list(dict.fromkeys([*(name for name, _ in run.waiting), *run.cut]))
        omitted = f"Also in the report: {listed(left, 3)}." if left else ""
        deck += [*run.slides[:-1], replace(run.slides[-1], omitted=omitted)]
    drawings = (b for section in detail for b in section.blocks if isinstance(b, Drawing))
    legible = (Slide(d.title, shown=[shown]) for d in drawings if (shown := first_sheet(d)))
    return deck + list(islice(legible, max(spare, 0)))


def _contents(section: Section) -> tuple[list[Line], list[Exhibit]]:
    lines: list[Line] = []
    exhibits: list[Exhibit] = []
    for block in section.blocks:
        if isinstance(block, Sentences):
            lines += block.lines
        elif isinstance(block, Caution):
            lines.append(block)
        elif isinstance(block, Table):
            first, *others = in_parts(block, BODY.width, TABLE_SIZES[-1])
            title = f"{block.title or section.heading} (further columns)"
            exhibits += [first, *(replace(other, title=title) for other in others)]
        elif not isinstance(block, Listing | Drawing):
            exhibits.append(block)
    return lines, [replace(e, title="") if e.title == section.heading else e for e in exhibits]


def _run(section: Section) -> _Run:
    lines, exhibits = _contents(section)
    further, most = f"{section.heading}, continued", _MOST_TABLE_SLIDES + 1
    shared = with_text(lines, exhibits[0], most) if lines and exhibits else None
    run = _Run([] if shared else [Slide(further, text) for text in texts(lines)])
    for k, exhibit in enumerate(exhibits):
        if k and _add_below(run, exhibit):
            continue
        text, parts = shared if shared and not k else (None, parts_of(exhibit, BODY, most))
        slide = Slide(further, text, parts[:1])
        name = exhibit.title or f"{'the' if k == 0 else 'a further'} table"
        if run.slides:
            run.waiting.append((name, slide))
        else:
            run.slides.append(slide)
        if len(parts) == most:
            run.cut.append(f"the rest of {name}")
        else:
            run.waiting += [(f"the rest of {name}", Slide(further, None, [p])) for p in parts[1:]]
    first, *others = run.slides or [Slide(further)]
    run.slides = [replace(first, title=section.heading), *others]
    return run


def _add_below(run: _Run, exhibit: Exhibit) -> bool:
    """A small table goes under the one before it."""
    last = run.slides[-1]
    if run.waiting or run.cut or not last.shown or not isinstance(exhibit, Table):
        return False
    room = last.shown[-1].rest
    if room.height <= 0 or in_parts(exhibit, room.width, TABLE_SIZES[-1])[1:]:
        return False
    first, *rest = parts_of(exhibit, room, 2)
    if rest or first.spare < 0:
        return False
    run.slides[-1] = replace(last, shown=[*last.shown, first])
    return True


def _joined(runs: list[_Run]) -> list[_Run]:
    """From the end, and two at a time. The opening section keeps a slide to itself."""

    def lines_of(run: _Run) -> list[Line]:
        slide, *others = run.slides
        if others or run.waiting or slide.shown or not slide.text:
            return []
        return [Subheading(slide.title), *slide.text.lines]

    k, room = len(runs) - 2, BODY._replace(height=BODY.height - 2 * SPACING)
    while k > 0:
        one, other = map(lines_of, runs[k : k + 2])
        if one and other and (text := fitted(one + other, room, TEXT_SIZES[1:3])):
            title = " \N{MIDDLE DOT} ".join(run.slides[0].title for run in runs[k : k + 2])
            runs[k : k + 2] = [_Run([Slide(title, text)])]
            k -= 1
        k -= 1
    return runs

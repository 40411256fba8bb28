"""Where text, a table or a figure stands on a slide, and in what size. Lengths are in points."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple, TypeAlias

from ..account.parts import Caution, Chart
from ..drawings.drawing import Drawing
from ..tables import Table
from .fitting import BOLD, LEADING, clipped, column_widths, height_of, natural_width, padding_of
from .sketches import SMALL_LETTER, scale_of


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    def below(self, used: float) -> Box:
        return self._replace(top=self.top + used, height=self.height - used)


SLIDE, BODY = Box(0, 0, 960, 540), Box(44, 92, 872, 404)
INDENT, SPACING = 20, 8  # of a bullet, and between two
NOTE_SIZE, CAPTION_SIZE, CAPTION, CELL_MARGIN = 11, 14, 24, 4

# Smaller letters hold more, and are harder to read in a meeting.
TEXT_SIZES, TABLE_SIZES, _LEAST_LETTER = (22, 20, 18, 16, 14), (16, 14, 12), 8
_MOST_CELL_LINES, _MOST_NOTE_LINES = 8, 7
_BESIDE, _ABOVE, _GAP = 0.38, 0.45, 20  # the text's share of the width, or else of the height


@dataclass(frozen=True)
class Subheading:
    text: str


Exhibit: TypeAlias = Table | Chart
Line: TypeAlias = str | Caution | Subheading


@dataclass(frozen=True)
class Text:
    lines: Sequence[Line]
    box: Box
    size: float


@dataclass(frozen=True)
class Grid:
    rows: Sequence[Sequence[str]]
    has_header: bool
    numeric: Sequence[int]
    widths: Sequence[float]
    heights: Sequence[float]
    size: float


@dataclass(frozen=True)
class Shown:
    """The box holds the caption, the content and the note, one below another."""

    content: Grid | Drawing | Chart
    box: Box
    caption: str
    note: str

    @property
    def room(self) -> Box:
        """For the content."""
        box = self.box.below(CAPTION * bool(self.caption))
        note = height_of(self.note, box.width, NOTE_SIZE) + SPACING * bool(self.note)
        return box._replace(height=box.height - note)

    @property
    def spare(self) -> float:
        """The height that is left over, which is negative if a table does not fit."""
        return self.room.height - sum(self.content.heights) if isinstance(self.content, Grid) else 0

    @property
    def rest(self) -> Box:
        return self.box.below(self.box.height - self.spare + _GAP)


def words_of(line: Line) -> str:
    return line if isinstance(line, str) else line.text


def _height(lines: Sequence[Line], width: float, size: float) -> float:
    return sum(height_of(words_of(line), width - INDENT, size) + SPACING for line in lines)


def fitted(lines: Sequence[Line], box: Box, sizes: Sequence[float]) -> Text | None:
    fitting = (size for size in sizes if _height(lines, box.width, size) <= box.height)
    return next((Text(lines, box, size) for size in fitting), None)


def texts(lines: Sequence[Line]) -> Iterator[Text]:
    """On as many slides as they need. Only a line that is longer than a slide is cut short."""
    size = TEXT_SIZES[-1]
    most = int((BODY.height - SPACING) / (LEADING * size)) - 1
    lines = [type(line)(clipped(words_of(line), BODY.width - INDENT, size, most)) for line in lines]
    while lines:
        count = 1
        while lines[count:] and fitted(lines[: count + 1], BODY, [size]):
            count += 1
        yield fitted(lines[:count], BODY, TEXT_SIZES) or Text(lines[:count], BODY, size)
        lines = lines[count:]


def with_text(
    lines: Sequence[Line], exhibit: Exhibit, most: int
) -> tuple[Text, list[Shown]] | None:
    """The text and the exhibit's parts, if the first of them can share its slide. A chart stands
    beside the text; a table below it, unless it then takes more slides."""
    column, ways = _BESIDE * BODY.width, []
    if above := fitted(lines, BODY._replace(height=_ABOVE * BODY.height), TEXT_SIZES[1:]):
        used = _height(lines, BODY.width, above.size)
        ways.append((replace(above, box=BODY._replace(height=used)), BODY.below(used + SPACING)))
    if beside := fitted(lines, BODY._replace(width=column), TEXT_SIZES[1:]):
        rest = BODY._replace(left=BODY.left + column + _GAP, width=BODY.width - column - _GAP)
        if not isinstance(exhibit, Table):
            ways.insert(0, (beside, rest))
        elif natural_width(exhibit, TABLE_SIZES[-1]) <= rest.width:
            ways.append((beside, rest))

    def fault(way: tuple[Text, list[Shown]]) -> tuple[int, float]:
        first = way[1][0].content
        return len(way[1]), -first.size if isinstance(first, Grid) else 0

    laid = [(text, parts_of(exhibit, box, most)) for text, box in ways]
    return min((way for way in laid if way[1][0].spare >= 0), key=fault, default=None)


def parts_of(exhibit: Exhibit, box: Box, most: int) -> list[Shown]:
    """The first stands in the box, and each of the rest of a table has a slide to itself."""
    if not isinstance(exhibit, Table):
        return [_framed(exhibit, box, exhibit.title, exhibit.note)]
    for size in TABLE_SIZES:
        parts = list(islice(_grids(exhibit, box, size), most))
        is_whole = len(parts) == 1 and parts[0].spare >= 0
        if is_whole and natural_width(exhibit, size) < (1.1 if size > 14 else 2.5) * box.width:
            break
    return parts


def first_sheet(drawing: Drawing) -> Shown | None:
    """If it can be read."""
    count = len(drawing.sheets)
    note = f"Sheet 1 of {count}; the report has them all. " * (count > 1) + drawing.key
    shown = _framed(drawing, BODY, "", note)
    letter = SMALL_LETTER * scale_of(drawing.sheets[0], shown.room.width, shown.room.height)
    return shown if letter >= _LEAST_LETTER else None


def _framed(content: Grid | Drawing | Chart, box: Box, caption: str, note: str) -> Shown:
    caption = clipped(caption, box.width, BOLD * CAPTION_SIZE, 1)
    return Shown(content, box, caption, clipped(note, box.width, NOTE_SIZE, _MOST_NOTE_LINES))


def _grids(table: Table, box: Box, size: float) -> Iterator[Shown]:
    start, count, header = 0, len(table.rows), [table.header] * any(table.header)
    while start < count:
        width = min(box.width, max(1.25 * natural_width(table, size), 0.55 * BODY.width))
        widths = column_widths(table, width, size)
        rooms = [w - padding_of(table, k) for k, w in enumerate(widths)]
        rows, heights = [], []
        for k, row in enumerate([*header, *table.rows[start : start + int(BODY.height / size)]]):
            weight = BOLD if k < len(header) else 1
            cells = [(text, room / weight) for text, room in zip(row, rooms, strict=True)]
            cells = [(clipped(text, room, size, _MOST_CELL_LINES), room) for text, room in cells]
            rows.append([text for text, _ in cells])
            heights.append(max(height_of(t or " ", r, size) for t, r in cells) + 2 * CELL_MARGIN)
        for stop in range(start + len(rows) - len(header), start, -1):
            span = f"Rows {start + 1} to {stop} of {count:,}. " * (stop - start < count)
            kept = len(header) + stop - start
            grid = Grid(rows[:kept], bool(header), table.numeric, widths, heights[:kept], size)
            shown = _framed(grid, box, table.title, (span + table.note).strip())
            if shown.spare >= 0:
                break
        yield shown
        start, box = stop, BODY

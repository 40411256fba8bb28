"""How much room text and tables take, in points. No office program is there to ask, so letters
are taken to be a little wider than they are."""

from __future__ import annotations

from dataclasses import replace
from unicodedata import east_asian_width

from ..drawings.svg import printable
from ..tables import Table

LEADING, BOLD = 1.2, 1.08  # the height of a line, and how much wider bold letters are
PADDING = 5.0  # on either side of a cell's text
GUTTER = 7.0  # more after a number, which is flush right and would run into the next column
_LONGEST_WORD = 13  # in ems. A longer one is broken, so that it leaves room for other columns
_EMS = {
    **dict.fromkeys(" .,:;'!|()[]/-fijlrtI", 0.31),
    **dict.fromkeys("cksvxyz", 0.51),
    **dict.fromkeys("mwMW%@…—жмфшщыюЖМФШЩЫЮ", 0.95),
}


def _ems(letter: str) -> float:
    if east_asian_width(letter) in "WF":
        return 1.05
    return _EMS.get(letter) or (0.76 if letter.isupper() else 0.565 if letter.isascii() else 0.62)


def width_of(text: str, size: float) -> float:
    return size * sum(map(_ems, text))


def wrapped(text: str, width: float, size: float) -> list[str]:
    lines = []
    for paragraph in printable(text).split("\n"):
        line, used = "", 0.0
        for word in paragraph.split():
            needed = width_of(word, size)
            if line and used + needed > width:
                lines.append(line.rstrip())
                line, used = "", 0.0
            for piece in word if needed > width else [word]:
                if line and used + width_of(piece, size) > width:
                    lines.append(line)
                    line, used = "", 0.0
                line, used = line + piece, used + width_of(piece, size)
            line, used = line + " ", used + width_of(" ", size)
        lines.append(line.rstrip())
    return lines


def height_of(text: str, width: float, size: float) -> float:
    return LEADING * size * len(wrapped(text, width, size)) if text else 0


def clipped(text: str, width: float, size: float, most_lines: int) -> str:
    """What is cut short ends in an ellipsis."""
    text = printable(text)
    lines = wrapped(text, width, size)
    if len(lines) <= most_lines:
        return text
    end = 0
    for word in " ".join(lines[:most_lines]).split():
        end = text.index(word, end) + len(word)
    return text[: max(end - 3, 1)].rstrip() + "…"


def padding_of(table: Table, column: int) -> float:
    return 2 * PADDING + GUTTER * (column in table.numeric)


def _needs(table: Table, size: float) -> tuple[list[float], list[float]]:
    """Each column's width with no word broken, and with no line broken."""
    least, most = [], []
    for k, cells in enumerate(zip(*table.rows, strict=True)):
        heading = table.header[k] if table.header else ""
        whole = max(width_of(cell, size) for cell in cells)
        words = {word for cell in cells for word in cell.split()}
        word = whole if k in table.numeric else max((width_of(w, size) for w in words), default=0)
        bold = BOLD * size
        word = max([word, size, *(width_of(w, bold) for w in heading.split())])
        least.append(min(word, _LONGEST_WORD * size) + padding_of(table, k) + 1)
        most.append(max(whole, word, width_of(heading, bold)) + padding_of(table, k) + 1)
    return least, most


def natural_width(table: Table, size: float) -> float:
    return sum(_needs(table, size)[1])


def column_widths(table: Table, room: float, size: float) -> list[float]:
    """They fill the room. Short columns stay on one line, and long ones share what is left."""
    least, most = _needs(table, size)
    if sum(most) <= room or sum(least) >= room:
        widths = most if sum(most) <= room else least
        return [width * room / sum(widths) for width in widths]
    widths, left = list(least), sorted(range(len(most)), key=lambda k: most[k] - least[k])
    while left:
        weights = [(most[k] - least[k]) ** 0.6 for k in left]
        k = left.pop(0)
        share = (room - sum(widths)) * weights[0] / (sum(weights) or 1)
        widths[k] = min(most[k], least[k] + share)
    return widths


def in_parts(table: Table, room: float, size: float) -> list[Table]:
    """A table that is too wide becomes several, each of which repeats the first column."""
    least = _needs(table, size)[0]
    groups = [[0]]
    for k in range(1, len(least)):
        if groups[-1][1:] and sum(least[j] for j in groups[-1]) + least[k] > room:
            groups.append([0])
        groups[-1].append(k)
    return [
        replace(
            table,
            header=[table.header[k] for k in group if table.header],
            rows=[[row[k] for k in group] for row in table.rows],
            numeric=[j for j, k in enumerate(group) if k in table.numeric],
        )
        for group in groups
    ]

"""Names, yes or no, and the words for a value that is missing, as they are typed into cells."""
# ruff: noqa: RUF001

from __future__ import annotations

import re
import unicodedata

from .columns import Column, Sheet, Unreadable, on_lines

_YES = re.compile(
    r"yes|y|true|t|1|x|(?:scheduled|planned)(?: \w+)?"
    r"|ja|oui|wahr|vrai|s[iíì]|tak|[✓✔]|да|так|истина|істина"
    r"|планов(?:ий|а|е|ый|ая|ое)"
)
_NO = re.compile(
    r"no|n|false|f|0|[-–—]?|n/?a|null|(?:un(?:scheduled|planned)|forced)(?: \w+)?"
    r"|outage|failure|fault|nein|non|nie|falsch|faux|нет"
    r"|ні|ложь|хибність|(?:поза|не|вне)планов(?:ий|а|е|ый|ая|ое)|аварійн(?:ий|а|е)"
)
FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # to ASCII
EMPTY = re.compile(r"(?i)[-–—]*|n/a|null|\\N")
UNKNOWN = re.compile(
    r"(?i)unknown|unk|\?+|tb[acd]|n\.?a\.?|nan|nat|none|#n/a|невідомо|н/д|unbekannt"
)
_DITTO_MARKS = ("//", "/ /", '"', "''", "〃", "″", "„", "“", "”", "«", "»", ",,")
_DITTO_WORDS = "ditto|dito|dto|idem|same|same as above|as above|jw|те саме|те ж|те ж саме|теж|то же"
_DITTOS = {
    f"{dash}{gap}{mark}{gap}{dash}".strip()
    for mark in _DITTO_MARKS
    for dash in ("", "-", "--", "–", "—")
    for gap in ("", " ")
} | {
    case(word) + dot
    for word in _DITTO_WORDS.split("|")
    for case in (str.lower, str.capitalize)
    for dot in ("", ".")
}


def fill_dittos(sheet: Sheet) -> None:
    """A ditto mark stands for the cell above it."""
    for column in sheet.columns:
        cells = column.cells
        if _DITTOS.isdisjoint(cells):
            continue
        rows = [row for row, cell in enumerate(cells) if cell in _DITTOS]
        for row in rows:
            above = cells[row - 1] if row else ""
            lone = Unreadable.of(cells[row], "has nothing above it to repeat; write it out")
            cells[row] = lone if above == "" else above
        where = on_lines([sheet.lines[row] for row in rows])
        sheet.notes.append(f"A ditto mark under {column.heading} repeats the cell above: {where}.")


def as_flag(cell: object) -> bool | None:
    word = str(cell).casefold().removesuffix(".0")
    return True if _YES.fullmatch(word) else False if _NO.fullmatch(word) else None


def read_flags(column: Column, cure: str = "write one of them") -> list[bool]:
    flags = {cell: as_flag(cell) for cell in dict.fromkeys(column.cells)}
    for cell, flag in flags.items():
        if flag is None:
            column.refuse(column.cells.index(cell), f"is neither yes nor no; {cure}")
    return [bool(flags[cell]) for cell in column.cells]


def name_key(name: object) -> str:
    """What two spellings of one name have in common."""
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return " ".join(text.split()).rstrip(".")


def read_names(column: Column) -> list[str]:
    """Each cell's name, as it was first spelt. Letter case and spacing make no difference."""
    cells = column.cells
    if column.joined:
        cells = [f"{a} {b}".strip() for a, b in zip(cells, column.joined.cells, strict=True)]
    if "" in cells:
        column.refuse(cells.index(""), "is needed in every row; fill it in, or delete the row")
    for part in column.parts:
        if part.has_unreadable:
            column.refuse(list(map(type, part.cells)).index(Unreadable), "")
    first: dict[str, str] = {}
    spelt = {
        c: first.setdefault(name_key(c), " ".join(str(c).split())) for c in dict.fromkeys(cells)
    }
    return [spelt[cell] for cell in cells]

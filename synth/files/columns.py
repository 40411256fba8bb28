"""A table that has been read: its columns, and what a reader looks for among them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, NoReturn

from synth.errors import StudyError, quoted

from .dialect import Dialect

_LINES_SHOWN = 5


@dataclass(frozen=True)
class Role:
    """What a column may hold, and the headings that people give it."""

    name: str
    aliases: tuple[str, ...] = ()  # as keys
    pattern: str = ""  # of further headings, as words in lower case; these yield to an alias
    is_text: bool = False  # it holds names or words, not figures
    joins: bool = False  # it may stand in two columns
    has_unit: bool = False  # it holds lengths of time, or rates


@dataclass(frozen=True)
class Layout:
    """A sort of table."""

    roles: tuple[Role, ...]
    required: tuple[str, ...]  # the roles without which a row is no header
    usual: tuple[str, ...]  # those whose plain headings leave no doubt that it is
    is_open: bool = False  # further columns count too, so a user may give them any name
    lone_name_words: int = 0  # a name alone in its row is an entry up to so many; then a caption
    is_entry: Callable[[str], bool] | None = None  # a name that is never a total or a remark
    needs_headings: bool = False  # a column without one must not be passed over


class Match(IntEnum):
    """How a column came by its role; the surest first."""

    NAMED = 0
    PLAIN = 1
    LOOSE = 2


class Unreadable(str):
    """A cell that is refused only if it is needed, and then for its own cause."""

    complaint: str

    @classmethod
    def of(cls, cell: object, complaint: str) -> Unreadable:
        made = cls(f"<{cell}>")  # which no reader takes for a number or a date
        made.complaint = complaint
        return made


@dataclass(eq=False)
class Column:
    heading: str  # as written, without its unit
    unit: str = ""  # or zone, or format: from the heading and the row of units
    lines: list[int] = field(default_factory=list)
    cells: list[Any] = field(default_factory=list)  # trimmed text, or what Excel stored
    key: str = ""  # the heading in lower case, with _ between its words
    spellings: tuple[str, ...] = ()  # by which a user may name it; the fullest first
    position: int = 0
    role: Role | None = None
    match: Match = Match.LOOSE
    joined: Column | None = None  # the one that completes it, as a time does a date

    @property
    def title(self) -> str:
        return self.spellings[0] if self.spellings else self.heading

    def refuse(self, row: int, complaint: str) -> NoReturn:
        cells = [part.cells[row] for part in self.parts]
        written = " ".join(map(str, cells)).strip()
        for cell in cells:
            if isinstance(cell, Unreadable):
                written, complaint = cell[1:-1], cell.complaint
        place = f"line {self.lines[row]}: " if self.lines else ""
        shown = quoted(written) if written else "(empty)"
        raise StudyError(f"{place}{self.heading} {shown} {complaint}")

    @property
    def parts(self) -> list[Column]:
        return [self, self.joined] if self.joined else [self]

    @property
    def has_unreadable(self) -> bool:
        return Unreadable in map(type, self.cells)

    def only(self, rows: Sequence[bool]) -> Column:
        """With the cells of the other rows made empty."""
        cells = [cell if kept else "" for cell, kept in zip(self.cells, rows, strict=True)]
        return replace(self, cells=cells, joined=self.joined and self.joined.only(rows))


@dataclass
class Sheet:
    columns: list[Column]
    lines: list[int]
    dialect: Dialect
    notes: list[str]  # account for each row that is left out, and for all that is assumed
    used: list[Column] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)  # with captions and footnotes

    @property
    def unused(self) -> list[Column]:
        return [column for column in self.columns if column not in self.used]

    def having(self, role: str) -> list[Column]:
        return [column for column in self.columns if column.role and column.role.name == role]

    def best_match(self, candidates: Iterable[Column]) -> Column | None:
        """The one whose heading leaves least doubt of its role."""
        first, second, *_ = *sorted(candidates, key=lambda column: column.match), None, None
        if first and second and first.role and first.match == second.match:
            role = first.role.name
            raise StudyError(
                f"{quoted(first.title)} and {quoted(second.title)} both mean {role}; "
                f"say which, as with {self.dialect.naming(role, first.title)}"
            )
        return first

    def take(self, role: str) -> Column | None:
        """The column that has this role, which then counts as used."""
        column = self.best_match(self.having(role))
        self.used += column.parts if column else []
        return column


def on_lines(lines: Sequence[int]) -> str:
    """As a note names them."""
    listed = ", ".join(map(str, lines[:_LINES_SHOWN]))
    more = f" and {len(lines) - _LINES_SHOWN:,} more" * (len(lines) > _LINES_SHOWN)
    return f"line{'s' * (len(lines) > 1)} {listed}{more}"

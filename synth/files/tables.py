"""Reads a table as people save it, and keeps every row's line number.

1. Find the header.
2. Take units, zones and formats from a row under it.
3. Gather the rows. Totals, captions and remarks are left out, and counted in a note.
4. Fill in ditto marks, and the units that titles and columns of units state.
"""

from __future__ import annotations

import re
from collections import defaultdict
from itertools import dropwhile
from typing import Any

from synth.errors import StudyError, suggest

from .cells import fill_dittos, name_key
from .columns import Layout, Sheet, on_lines
from .dialect import Dialect
from .grids import read_grids
from .header import Header, find_header
from .headings import is_figure, is_unit
from .stated_units import apply_scales, apply_stated_units
from .workbooks import Rows

_SUM = (
    r"(?:sub[- ]?|grand |sous[- ])?total(?:s|e|es)?|sum|(?:zwischen|gesamt)?summe|gesamt|razem|suma"
    r"|celkem|разом|[ву]сього|(?:проміжний |загальний )?підсумок|итого?|всего"
)
_ONLY_TOTAL = re.compile(rf"(?i)(?:{_SUM}):?")
_TOTAL = re.compile(rf"(?i)\W*(?:{_SUM}|average|mean|count)\b.*|.* (?:{_SUM})\W*", re.DOTALL)
_RULE = re.compile(r"[-=+:_ ]{3,}|```\w*|")
_REMARK = re.compile(
    r"(?i)#(?!n/a$|[a-z/0]+[!?]$)"  # a spreadsheet's error is a cell
    r"|[*©]|//|\(?\d+ (?:rows?|records?)|(?:notes?|source|generated|exported|printed|page"
    r"|end of|примітк[аи]|джерело|примечание)\b"
)
_MONTH = re.compile(
    r"(?i)(?:january|february|march|april|may|june|july|august|september|october|november|december"
    r"|січень|лютий|березень|квітень|травень|червень|липень|серпень|вересень|жовтень|листопад"
    r"|грудень)(?: \d{4})?"
)


def read_table(content: bytes, layout: Layout, dialect: Dialect) -> Sheet:
    _check_roles(layout, dialect)
    header, notes = find_header(read_grids(content, dialect), layout, dialect)
    sheet = Sheet(header.columns, [], dialect, list(filter(None, [header.grid.note, *notes])))
    last = header.rows[-1][0]
    _Body(header, layout, sheet).gather(dropwhile(lambda row: row[0] <= last, header.grid.rows()))
    if not sheet.lines:
        raise StudyError("has a header but no rows; add them")
    fill_dittos(sheet)
    if header.grid.sheet:
        apply_scales(sheet)
    apply_stated_units(sheet)
    return sheet


def _check_roles(layout: Layout, dialect: Dialect) -> None:
    roles = {role.name: role for role in layout.roles}
    place = "--column " if dialect.as_flags else "columns."
    for name, headings in dialect.columns:
        if name not in roles and not layout.is_open:
            raise StudyError(f"{place}{name}: is no column of this table; {suggest(name, roles)}")
        most = 2 if name in roles and roles[name].joins else 1
        if len(headings) > most:
            raise StudyError(f"{place}{name}: has {len(headings)} headings; give at most {most}")


class _Body:
    """The rows under a header."""

    def __init__(self, header: Header, layout: Layout, sheet: Sheet) -> None:
        self.header, self.layout, self.sheet = header, layout, sheet
        self.width = max(column.position for column in header.columns) + 1
        known = [
            (c.role, c) for c in header.columns if c.role and c.match == header.roles[c.role.name]
        ]
        self.names = [column.position for role, column in known if role.is_text]
        self.figures = [column.position for role, column in known if not role.is_text]
        self.required = [column.position for role, column in known if role.name in layout.required]
        self.left_out: dict[str, list[int]] = defaultdict(list)
        self.heads = [self._fitted(cells) for _, cells in header.rows]

    def gather(self, rows: Rows) -> None:
        lines, width, required = self.sheet.lines, self.width, self.required
        targets = [(column.position, column.cells.append) for column in self.sheet.columns]
        # A row needs a closer look only if what it requires is not simply a figure.
        probe = required[0] if set(required) <= set(self.figures) else None
        for line, cells in self.header.above:
            self._keep_title(cells)
            if sum(map(is_figure, cells)) >= max(len(self.figures), 2):
                self.left_out["what stands above the header"].append(line)
        for line, cells in rows:
            plain = probe is not None and len(cells) == width and "0" < str(cells[probe]) < ":"
            if not plain or (probe == 0 and _REMARK.match(str(cells[0]))):
                cells = self._fitted(cells)
                if cells.count("") == len(cells) or self._is_left_out(line, cells):
                    continue
            if self.layout.needs_headings and any(cells[k] != "" for k in self._unheaded(cells)):
                raise StudyError(f"line {line}: has a cell under no heading; head its column")
            lines.append(line)
            for position, append in targets:
                append(cells[position])
        for column in self.sheet.columns:
            column.lines = lines
        self.sheet.notes += [
            f"Left out as {what}: {on_lines(where)}." for what, where in self.left_out.items()
        ]

    def _unheaded(self, cells: list[Any]) -> set[int]:
        """Rows may be numbered to the left of the table."""
        headed = [column.position for column in self.sheet.columns]
        return set(range(min(headed), len(cells))).difference(headed)

    def _keep_title(self, cells: list[Any]) -> None:
        self.sheet.titles.append(", ".join(str(cell) for cell in cells if cell != ""))

    def _fitted(self, cells: list[Any]) -> list[Any]:
        beyond = any(cell != "" for cell in cells[self.width :])
        return cells if beyond else (cells + [""] * self.width)[: self.width]

    def _is_left_out(self, line: int, cells: list[Any]) -> bool:
        if all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in cells):
            return True
        if what := self._sort(cells):
            self.left_out[what].append(line)
            if what in ("a remark", "a caption"):
                self._keep_title(cells)
        elif len(cells) > self.width and self.header.grid.sheet:
            self.left_out["cells beside the table"].append(line)
        elif len(cells) > self.width:
            raise StudyError(
                f"line {line}: has more cells than the header; put quotes round a cell that "
                "holds the separator or a decimal comma"
            )
        return bool(what)

    def _sort(self, cells: list[Any]) -> str:
        """What a row is, if it is no entry."""
        filled = [k for k, cell in enumerate(cells) if cell != ""]
        at, first, is_lone = filled[0], str(cells[filled[0]]), len(filled) == 1
        for head in self.heads:
            is_like = first.casefold() == str([*head, ""][min(at, len(head))]).casefold()
            if is_like and list(map(name_key, head)) == list(map(name_key, cells)):
                return "the header again"
        if self.layout.is_entry and any(self.layout.is_entry(str(cells[k])) for k in self.names):
            return ""
        if not self.sheet.lines and self._take_units(cells):
            return "a row of units"
        if self._is_total(cells, filled):
            return "a total"
        figures = filled if self.layout.is_entry else self.figures  # then any column may hold them
        if _REMARK.match(first) and (is_lone or not any(is_figure(cells[k]) for k in figures)):
            return "a remark"
        is_name = at in self.names and len(first.split()) <= self.layout.lone_name_words
        is_entry = (is_name and not _MONTH.fullmatch(first)) or (
            at in self.figures and is_figure(cells[at])
        )
        return "a caption" if is_lone and not is_entry else ""

    def _is_total(self, cells: list[Any], filled: list[int]) -> bool:
        """A word such as Total may begin a true name, so the row must also lack something."""
        texts = list(map(str, cells))
        has_figure = {
            k: bool(re.search(r"\d", texts[k])) and not _TOTAL.fullmatch(texts[k])
            for k in self.figures
        }
        has_none = bool(has_figure) and not any(has_figure.values())
        if not {*self.names, *self.required} & set(filled) and (has_none or len(filled) == 1):
            return all(is_figure(cells[k]) for k in filled) or bool(
                _TOTAL.fullmatch(texts[filled[0]])
            )
        lacks = has_none or not all(has_figure.get(k, texts[k]) for k in self.required)
        labels = (texts[k] for k in [filled[0], *self.names, *self.required])
        return bool(
            (lacks and any(map(_TOTAL.fullmatch, labels)))
            or _ONLY_TOTAL.fullmatch(texts[self.required[-1]])
        )

    def _take_units(self, cells: list[Any]) -> bool:
        if any(map(is_figure, cells)):
            return False
        units = {k for k, cell in enumerate(cells) if is_unit(cell)}
        if not (units & set(self.figures) or (units and not any(cells[k] for k in self.names))):
            return False
        for column in self.sheet.columns:
            unit = re.sub(r"^[(\[](.*)[)\]]$|^-+$", r"\1", cells[column.position])
            if column.position not in self.names and unit != column.unit:
                column.unit = f"{column.unit} {unit}".strip()
        self.heads.append(cells)
        return True

"""Which rows of a log are planned work. None passes for a failure in silence.

1. Follow the user's rules and a column of yes and no.
2. Without either, follow a column of types that plainly says so, and refuse a word that may.
3. Note each other hint of planned work, and each type that is not known.
"""
# ruff: noqa: RUF001

from __future__ import annotations

import re
from collections import Counter
from itertools import compress

import numpy as np

from synth.errors import StudyError, quoted, suggest
from synth.files import Column, Match, Sheet, as_flag, headed, name_key, on_lines, read_flags
from synth.maths import Array

KIND = re.compile(
    r"categor|kind|class|reason|cause|nature|impact|тип|вид|категор|причин|характер|typ|(?:^|_|s)art$"
    r"|grund|rodzaj|tipo|soort|druh|un(?:planned|scheduled)"
)
_NEGATIONS = ("not ", "non.", "un.", "no ", "não ", "не ", "nicht ", "niet ", "nie ", "поза ")
_PLANNED_WORDS = (
    r"(?:planned|scheduled|pr[eé]vent(?:at)?i[evf]|планов|запланован|за планом|за графіком|по плану"
    r"|по графику|регламент|профілакт|профилакт|geplan[td]|planmäßig|planmässig|vorbeugend"
    r"|präventiv|planifi|pianificat|plane[aj]ad|planera[dt]|planlagt|programm?a[dt]|programmé"
    r"|planowan|planow[aey]|prewencyjn|pl[aá]novan)\w*"
)
_PLANNED = r"(?<!\w)" + "".join(f"(?<!{word})" for word in _NEGATIONS) + _PLANNED_WORDS
_WORK = (
    r"outage|work|maintenance|downtime|shutdown|interruption|service|repair|wartung|onderhoud"
    r"|instandhaltung|[а-яії]+"
)
_UPKEEP = "maintenance|arrêt|entretien|mantenimiento|manutenzione|manutenção"
_SURELY_PLANNED = re.compile(
    rf"(?:(?:{_UPKEEP}) )?{_PLANNED}(?:[ _-](?:{_WORK})s?){{0,2}}|то[ -]?№? ?\d"
)
_PERHAPS_PLANNED = re.compile(
    rf"{_PLANNED}.*|.*[-(:/] ?{_PLANNED}\)?|(?:routine |periodic )?"
    r"(?:maint(?:enance)?|inspection)"
    r"(?: window| work)?|p?pm|sched|plan|fcst\w*|(?:\w+ )?upgrade|routine"
    r"|calibration|flight (?:check|inspection)"
    r"|(?:то|ппр)(?:\W.*)?|to-?\d|(?:тех(?:нічне |ническое )?)?обслу[гж]\w+|план|обліт|облет"
    rf"|wartung|inspektion|onderhoud|przegląd|konserwacja|údržba|{_UPKEEP}"
)
_FAILURE = re.compile(
    rf"(?:(?:{'|'.join(_NEGATIONS)}|un|on|o|außer|не|поза|вне|nie|ne){_PLANNED_WORDS}|поза планом"
    r"|forced|emergency|corrective|hardware|software|аварі\w+)(?: \w+)?"
    r"|outage|failure|fault|breakdown|incident|cm|u|f|corr?e[ct]?tiv[oa]|correctif|curatif"
    r"|відмова|отказ|störung|ausfall|panne|awaria|storing|[-–—]*"
)
_HINT = re.compile(rf"{_PLANNED}|(?<!corrective )(?<!emergency )(?<!ed )maintenance")
_INITIALS = set("psuf")  # planned, scheduled, unplanned and forced
# A quick sieve for free text.
_STEMS = ("plan", "sched", "vent", "maint", "план", "графі", "регл", "проф", "program", "то-")
_VALUES_SHOWN = 8
_MOST_TYPES = 500  # different values: a column with more is free text


def read_planned(sheet: Sheet) -> Array:
    planned, rules = np.zeros(len(sheet.lines), bool), sheet.dialect.scheduled
    if rules:
        planned |= _by_rules(sheet, rules)
    ruled = [column for heading, _ in rules or () for column in headed(sheet.columns, heading)]
    flags = _by_flags(sheet)
    was_told = rules is not None or flags is not None
    planned |= False if flags is None else flags
    for column in dict.fromkeys(sheet.unused + ruled) if rules != () else ():
        planned |= _by_words(sheet, column, planned, was_told)
    for column in () if was_told else sheet.columns:
        if KIND.search(column.key) and not column.role:
            _note_unknown_types(sheet, column, planned)
    return planned


def _note_unknown_types(sheet: Sheet, column: Column, planned: Array) -> None:
    """No list of words has every language's and every maintenance system's."""
    counts = Counter(compress(column.cells, (~planned).tolist()))
    if len(counts) > _MOST_TYPES:
        return
    unknown = [str(c) for c, _ in counts.most_common() if not _FAILURE.fullmatch(name_key(c))]
    if unknown:
        listed = ", ".join(map(quoted, unknown[:_VALUES_SHOWN]))
        more = f" and {len(unknown) - _VALUES_SHOWN} more" * (len(unknown) > _VALUES_SHOWN)
        sheet.notes.append(
            f"Counted as failures: rows whose {column.heading} is {listed}{more}; if one is "
            f"planned work, {sheet.dialect.cure('scheduled', f'{column.title}=VALUE')}."
        )


def _by_flags(sheet: Sheet) -> Array | None:
    """From a column of yes and no, where an empty cell is never planned work."""
    for role in ("scheduled", "unscheduled"):
        column = sheet.best_match(
            c
            for c in sheet.having(role)
            if c not in sheet.used
            and (c.match != Match.LOOSE or None not in map(as_flag, set(c.cells)))
        )
        if column:
            sheet.used.append(column)
            cure = sheet.dialect.cure("scheduled", f"{column.title}=VALUE")
            flags = np.array(read_flags(column, f"write one of them, or {cure}"))
            return flags if role == "scheduled" else ~flags & ~_rows(column, {"", "-"})
    return None


def _rows(column: Column, cells: set[object]) -> Array:
    return np.array([cell in cells for cell in column.cells])


def _by_rules(sheet: Sheet, rules: tuple[tuple[str, str], ...]) -> Array:
    planned, idle = np.zeros(len(sheet.lines), bool), []
    place = "--scheduled" if sheet.dialect.as_flags else "scheduled"
    for heading, value in rules:
        columns = headed(sheet.columns, heading)
        if not columns:
            cure = suggest(heading, [column.title for column in sheet.columns])
            raise StudyError(f"{place}: there is no heading {quoted(heading)}; {cure}")
        wanted = re.compile(".*".join(map(re.escape, re.split(r"\*+", name_key(value)))))
        cells = {cell for column in columns for cell in column.cells}
        found = {cell for cell in cells if wanted.fullmatch(name_key(cell))}
        if not found:
            cure = suggest(value, sorted(map(str, cells - {""}))[:_MOST_TYPES])
            idle.append(f"row has {quoted(value)} under {quoted(heading)}; {cure}")
        for column in columns:
            planned |= _rows(column, found)
            sheet.used += [column] * (column not in sheet.used)
    if len(idle) == len(rules):
        raise StudyError(f"{place}: no {idle[0]}")
    sheet.notes += [f"No {words}" for words in idle]
    return planned


def _by_words(sheet: Sheet, column: Column, planned: Array, was_told: bool) -> Array:
    """Those that a column of types plainly calls planned. Any other hint is refused or noted."""
    cells, found = set(column.cells), np.zeros(len(planned), bool)
    if len(cells) > _MOST_TYPES:
        stems = list(filter(" ".join(map(str, cells)).lower().__contains__, _STEMS))
        cells = {cell for stem in stems for cell in cells if stem in str(cell).lower()}
    words: dict[object, str] = {cell: name_key(cell) for cell in cells}
    sure = {cell for cell, text in words.items() if _SURELY_PLANNED.fullmatch(text)}
    likely = {cell for cell, text in words.items() if _PERHAPS_PLANNED.fullmatch(text)} - sure
    is_kind = bool(KIND.search(column.key))
    if is_kind and set(words.values()) - {""} <= _INITIALS:
        likely |= {cell for cell, text in words.items() if text in ("p", "s")}
    hinted = {cell for cell, text in words.items() if _HINT.search(text)} | sure
    hinted |= likely if is_kind else set()
    if not hinted:
        return found

    def cure(row: int) -> str:
        return sheet.dialect.cure("scheduled", f"{column.title}={column.cells[row]}")

    if not was_told:
        for row in np.flatnonzero(_rows(column, likely if is_kind else sure))[:1]:
            otherwise = sheet.dialect.cure("scheduled", "none")
            column.refuse(row, f"may be planned work; {cure(row)}, or if no row is, {otherwise}")
        if is_kind and sure:
            found = _rows(column, sure)
            sheet.used.append(column)
            listed = " or ".join(sorted(quoted(str(cell)) for cell in sure))
            sheet.notes.append(f"A row whose {column.heading} is {listed} is taken as scheduled.")
    if len(rows := np.flatnonzero(_rows(column, hinted) & ~planned & ~found)):
        sheet.notes.append(
            f"Counted as failures, though {column.heading} speaks of planned work: "
            f"{on_lines([sheet.lines[row] for row in rows])}; if it was, {cure(rows[0])}."
        )
    return found

"""Dates and times of day as they are typed into cells, with no regard yet to their zone."""
# ruff: noqa: RUF001

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

from .columns import Column
from .time_units import DAY, HOUR, MINUTE
from .zones import EPOCH, is_zone

_EXCEL_EPOCH = datetime(1899, 12, 30)
_SAMPLE = 200  # cells that show what a column holds: more is surer, and slower
_FIGURES = r"\d{1,4}[./-] ?\d{1,2}[./-] ?\d{1,4}"
_LEADING = re.compile(
    rf"({_FIGURES})(?![\d:])(?:\.? ?[рг]\.?)?(?:[\sT,._@]|-\s|-(?=\d\d\.)|at|um|о)*(.*)"
)
_COMPACT = re.compile(r"((?:19|20)\d{6}|\d{4}[-_/:]\d{3}(?!\d)|\d{4}-?W\d\d-?\d)[\sT_:]*(.*)")
_GROUP = re.compile(r"(\d\d)(\d{4}Z) ?([A-Za-z]{3} ?\d\d(?:\d\d)?)")  # 041000Z MAR 25
_HALF = r"[ap]\.? ?m\b\.?"
_WITHIN = re.compile(
    rf"(?i)(?<![\d.])(?:\d{{4}}(?=Z\b)|(?<=\d{{4}} )\d\d?-\d\d(?:-\d\d)?$"
    rf"|\d\d?(?:[:h]\d\d|(?= ?{_HALF}))[\d:.]*|(?<=\s)\d\d?\.\d\d(?:\.[\d.]+)?"
    rf"(?= ?{_HALF}|$| (?-i:[A-Z]{{1,4}})$))(?: ?{_HALF})?"
    r"(?: ?(?:UTC|GMT)?[-+]\d[\d:]*| ?(?-i:[A-Z]{1,5}\b(?<!\bMAY))(?! \d\d?\b)| ?(?:utc|gmt|z)\b)?"
    r"(?: \([\w ]+\))?"
)
_CLOCK = re.compile(
    r"(?i)(?:(\d\d?)(?:[:.h](\d\d|(?<=:)\d)(?:[:.](\d\d|(?<=:)\d)(?:[.,:](\d+))?)?)?|(\d\d?)(\d\d)|(\d\d)(\d\d)(\d\d)"
    rf"(?:[.,](\d+))?)(?!\d) ?({_HALF})?(?: ?(?:uhr|hrs|h)\b)? ?(.*)"
)
_HYPHENATED = re.compile(r"^(\d\d?)-(\d\d)(?:-(\d\d))?(?![\d:])")  # 10-05 has no offset
_MONTHS = {
    "Jan": "січ|янв|jän|janv|styc|ene|genn",
    "Feb": "лют|фев|févr?|lut|febb",
    "Mar": "бер|мар|mär|mrz|mars|marz|marca",
    "Apr": "кві|апр|avr|kwie|abr|aprile",
    "May": "тра|ма[йя]|ma[ij]|mayo|magg",
    "Jun": "чер|июн|juin|jun[i]|czer|giu",
    "Jul": "лип|июл|juil|jul[i]|lipc|lug",
    "Aug": "сер|авг|août|sier|ago",
    "Sep": "вер|сен|septe?(?:m?bre|iembre)|wrze|sett",
    "Oct": "жов|окт|okt|octobre|octubre|paź|ott",
    "Nov": "лис|ноя|novembre|noviembre|listopada",
    "Dec": "гру|дек|dez|déc|grud|dic",
}


def split_timestamp(text: str) -> tuple[str, str]:
    """A date and a time of day, of which either may be empty."""
    if found := _LEADING.fullmatch(text):
        return found[1], found[2]
    if len(text) > 80:
        return text, ""
    if re.fullmatch(r"\d{5}(?:[.,]\d+)?", text):  # Excel's count of days
        seconds = round(float(text.replace(",", ".")) * DAY)
        day, _, clock = str(_EXCEL_EPOCH + timedelta(seconds=seconds)).partition(" ")
        return day, "" if text.isdigit() else clock
    if found := re.fullmatch(r"([2-9]\d{5})(\d{4})(?: ?(?:UTC|Z|EST))?", text):  # as in a NOTAM
        return f"20{found[1]}", f"{found[2]}Z"
    if found := _COMPACT.fullmatch(text):
        return found[1], found[2]
    if found := _GROUP.fullmatch(text):
        return f"{found[1]} {found[3][:3]} {found[3][3:]}", found[2]
    if found := _WITHIN.search(text):
        day = f"{text[: found.start()]} {text[found.end() :]}"
        return re.sub(r"(?:[\s,:@-]|\b(?:at|um|à|о|в)\b)+$|^[\s,]+", "", day), found[0]
    return text, ""


def timestamp_texts(column: Column) -> Sequence[str]:
    """Its cells as text. Excel stores a bare date as its midnight."""
    cells = column.cells
    if re.search(r"(?i)yymmddhhmm", column.unit):
        return [
            f"20{cell:0>10}Z" if re.fullmatch(r"\d{9,10}", str(cell)) else str(cell)
            for cell in cells
        ]
    if _counts_seconds(column):
        return [_from_count(str(cell)) for cell in cells]
    if set(map(type, cells)) == {str}:
        return cells
    bare = all(cell.time() == time() for cell in cells if isinstance(cell, datetime))
    return [
        str(cell.date() if bare else cell.isoformat(" ", "auto" if cell.second else "minutes"))
        if isinstance(cell, datetime)
        else _clock_text(cell)
        for cell in cells
    ]


def _counts_seconds(column: Column) -> bool:
    """Whether it holds Unix times. Ten digits may also be a year, month, day, hour and minute."""
    sample = _sample(column)
    if not sample or not all(re.fullmatch(r"1\d{9}(\d{3})?(\.\d+)?", str(c)) for c in sample):
        return False
    either = r"\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d[0-5]\d"
    if not re.search("(?i)unix|epoch", column.unit) and all(
        re.fullmatch(either, str(cell)) for cell in sample
    ):
        column.refuse(
            column.cells.index(sample[0]), "is ambiguous; put (unix) or (yymmddhhmm) in the heading"
        )
    return True


def _from_count(text: str) -> str:
    if not re.fullmatch(r"\d{9,13}(\.\d+)?", text):
        return text
    seconds = float(text) / (1000 if float(text) > 1e11 else 1)
    return f"{EPOCH + timedelta(seconds=seconds)}Z"


def clock_texts(column: Column) -> list[str]:
    """The cells of a column of times of day. Numbers are parts of a day, or lack leading zeros."""
    texts = {cell: _clock_text(cell) for cell in set(column.cells)}
    numbers = {c: t for c, t in texts.items() if re.fullmatch(r"\d+([.,]\d+)?(e-\d+)?", t)}
    values = {cell: float(text.replace(",", ".")) for cell, text in numbers.items()}
    dotted = all(isinstance(cell, str) and re.fullmatch(r"\d+\.\d\d", cell) for cell in numbers)
    if re.search(r"(?i)\b(hh?|гг|чч)[.,](mm|хх|мм)\b", column.unit):
        texts |= {c: f"{value:.2f}" for c, value in values.items() if round(value, 2) == value}
    elif not dotted and all(value < 1 for value in values.values()):
        if any(values.values()) and all(round(v, 2) == v < 0.6 for v in values.values()):
            column.refuse(
                column.cells.index(max(values, key=values.__getitem__)),
                "may be hours and minutes or a fraction of a day; put (h.mm) in the heading, "
                "or format the cells as times",
            )
        texts |= {cell: _clock_text(timedelta(days=value)) for cell, value in values.items()}
    elif all(map(str.isdigit, numbers.values())) and max(map(len, numbers.values()), default=0) > 2:
        width = 6 if max(map(len, numbers.values())) > 4 else 4
        texts |= {cell: text.zfill(width) for cell, text in numbers.items()}
    elif not dotted:
        texts |= {cell: f"{cell:.2f}" for cell in numbers if not isinstance(cell, str)}
    return [texts[cell] for cell in column.cells]


def _clock_text(cell: Any) -> str:
    if isinstance(cell, datetime) and cell.year <= 1900:
        cell = cell.time()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)
    return str(cell).removesuffix(":00") if isinstance(cell, time) else str(cell)


def read_clock(text: str) -> tuple[float, float, str]:
    """Seconds since midnight, what the last digit is worth, and the zone if it names one."""
    if not text or (not text[0].isdigit() and is_zone(text)):
        return math.nan, DAY, text
    if "-" in text[:3]:
        text = _HYPHENATED.sub(lambda found: ":".join(filter(None, found.groups())), text)
    found = _CLOCK.fullmatch({"noon": "12:00", "midnight": "0:00"}.get(text.lower(), text))
    if not found:
        raise ValueError(text)
    *figures, half, zone = found.groups()
    hour, minute, second, fraction, *_ = *filter(None, figures), "", "", ""
    hours = int(hour)
    if half and (hours <= 12 or half[0] in "aA"):  # "13:00 PM" is plain enough
        hours = hours % 12 + 12 * (half[0] in "pP") if hours <= 12 else 99
    if zone.startswith("-") and not minute and not half:
        raise ValueError(text)
    seconds = hours * HOUR + int(minute or 0) * MINUTE + float(f"0{second}.{fraction}")
    zone = zone and re.sub(
        r"(?<=\S) ?[(\[].*[)\]]$|(?<=\d) (?![AP]M)[A-Z]+$|^\((.*)\)$", r"\1", zone
    )
    if seconds > DAY or int(minute or 0) > 59 or int(second or 0) > 60:
        raise ValueError(text)
    if zone and not is_zone(zone) and not re.fullmatch("[A-Z]{2,5}|L|local", zone):
        raise ValueError(text)
    return seconds, 1.0 if second else MINUTE, zone


def shown_order(day: str) -> str:
    """Whether day or month leads, if a number above 12 shows it."""
    found = re.fullmatch(r"(\d\d?)[/-] ?(\d\d?)[/-] ?\d+", day)
    if not found or (int(found[1]) > 12) == (int(found[2]) > 12):
        return ""
    return "dmy" if int(found[1]) > 12 else "mdy"


def check_conversion(columns: Sequence[Column]) -> None:
    """Excel, set to the other order, swaps day and month where it can and leaves the rest text."""
    if all(set(map(type, column.cells)) == {str} for column in columns):
        return
    stored = [cell for column in columns for cell in column.cells if isinstance(cell, date)]
    stored = [cell for cell in stored if cell.year > 1900]
    if any(cell.day > 12 for cell in stored) or all(cell.day == cell.month for cell in stored):
        return
    typed = [
        (column, row, max(int(found[1]), int(found[2])))
        for column in columns
        for row, cell in enumerate(column.cells)
        if isinstance(cell, str) and (found := re.match(r"(\d\d?)[./-](\d\d?)[./-]\d\d", cell))
        if not holds_clocks(Column("", cells=[cell]))
    ]
    if typed and all(larger > 12 for *_, larger in typed):
        typed[0][0].refuse(
            typed[0][1],
            "is text, beside date cells whose day is never above 12, so Excel may have swapped "
            "their days and months; use the file from which they came, or if they are right, "
            "enter the text as dates too",
        )


def stated_order(remark: str) -> str:
    """That of a format in a heading, such as dd/mm/yyyy."""
    letters = remark.lower().translate(str.maketrans("дtмргj", "ddmyyy"))
    found = re.search(r"\b([dmy])\1*[./-]([dmy])\2*[./-]([dmy])", letters)
    order = "".join(found.groups()) if found else ""
    return order if order in ("dmy", "mdy", "ymd") else ""


class OrderNeeded(ValueError):
    """Day or month may come first."""


def read_day(text: str, stated: str, shown: str) -> float:
    """Its midnight, in seconds since 1970. An order that is `shown` holds for no dotted date."""
    if not text:
        return math.nan
    if re.fullmatch(_FIGURES, text):
        day = _in_figures(text, stated or ("dmy" if "." in text else shown))
    elif ordinal := re.fullmatch(r"(\d{4})[-_/:]?(\d{3})", text):
        day = date(int(ordinal[1]), 1, 1) + timedelta(int(ordinal[2]) - 1)
        if day.year != int(ordinal[1]):
            raise ValueError(text)
    elif _COMPACT.fullmatch(text):
        day = date.fromisoformat(text)
    else:
        return (_in_words(text) - EPOCH).total_seconds()
    return (day - EPOCH.date()).days * DAY


def _in_figures(text: str, order: str) -> date:
    fields = re.findall(r"\d+", text)
    if len(fields[0]) == 4:
        order = "ymd"
    elif not order and int(fields[0]) != int(fields[1]) and int(fields[0]) <= 12:
        raise OrderNeeded(text)
    year, month, day = (fields[(order or "dmy").index(letter)] for letter in "ymd")
    if len(year) not in (2, 4):
        raise ValueError(text)
    century = "" if len(year) == 4 else "20" if year < "70" else "19"
    return date(int(century + year), int(month), int(day))


def _in_words(text: str) -> datetime:
    """With a month's name; but never a guess at a missing day or year."""
    from dateutil import parser

    def no_zone(name: str | None, offset: int | None) -> None:
        if name or offset:  # dateutil would look to the machine's own
            raise ValueError(text)

    for month, names in _MONTHS.items():
        text = re.sub(rf"(?i)(?<![^\W\d])(?:{names})[^\W\d]*\.?", month, text)
    text = re.sub(r"(?i)\b(?:de|р|року|г|r)\b\.?|(?<=\d)\.(?= )", " ", text)
    if len(text) > 60 or not re.search(r"^\d{4}\D|[A-Za-z]{3}", text):
        raise ValueError(text)
    one, other = (
        parser.parse(text, default=datetime(year, k, k), tzinfos=no_zone)
        for year, k in ((1904, 1), (1908, 3))
    )
    if one != other:
        raise ValueError(text)
    return one


def _sample(column: Column) -> list[Any]:
    """Its first cells that have figures, as words such as "unknown" do not."""
    cells = islice(column.cells, _SAMPLE**2)
    return list(islice((cell for cell in cells if re.search(r"\d", str(cell))), _SAMPLE))


def holds_clocks(column: Column, *, plainly: bool = False) -> bool:
    """Whether most of its cells are times of day alone; `plainly`, as 10:00 is and 1000 is not."""
    form = r"[012]?\d[:h]\d\d(?![\d./-]*[ ,]+\w*\d).*|[01]?\d(\.\d\d)? ?[ap]\.?m\.?|\d\d\.\d\d"
    form += r"|[012]?\d-[0-5]\d|\d\d?\.\d\d ?[-–—] ?\d\d?\.\d\d"
    if not plainly:
        form += r"|\d{4}-\d{4}"
        form += r"|\d?\d\.\d\d?|\d{1,4}Z?|[012]\d{5}|0[.,]\d+|\d\d\.\d\d\.\d\d(?<!\.[01]\d\.\d\d)"
    sample = _sample(column)
    return 2 * sum(bool(re.fullmatch(form, _clock_text(c), re.I)) for c in sample) > len(sample)


def holds_dates(column: Column, *, with_clocks: bool = False) -> bool:
    """Whether most of its filled cells look like dates."""
    sample = _sample(column)
    texts = timestamp_texts(Column(column.heading, "unix", cells=sample))
    halves = [split_timestamp(text) for text in texts]
    form = rf"{_FIGURES}|\d{{4}}.?\d{{3,4}}|\D*\d+\D+\d+\D*"
    dated = [clock for day, clock in halves if re.fullmatch(form, day)]
    if with_clocks:
        return any(clock.strip("0:.") for clock in dated)
    return 2 * len(dated) > len(sample)

"""Units of time and of failure rate as tables write them: hrs, тис. год, per million hours."""
# ruff: noqa: RUF001

from __future__ import annotations

import math
import re
from functools import lru_cache

from synth.errors import StudyError
from synth.expressions import TIME, YEAR, find_unit

from .money import multiple_size, split_money

MINUTE, HOUR, DAY = 60.0, 3600.0, 86400.0

# In any letter case. Symbols with a prefix, such as Mh, keep theirs and are left to find_unit.
_WORDS = {
    r"(?-i:ms|MS)|msecs?|milliseconds?|мс": 1e-3,
    r"s|ss|secs?|seconds?|sek|sekunden?|secondes?|с|сек|секунд[аи]?": 1.0,
    r"mins?|mn|minut(?:es?|en|y|os|i)?|хв|хвил|хвилин(?:[аи]|ах)?|мин|минут(?:[аы]|ах)?": MINUTE,
    r"h|hh|hrs?|hours?|std|stunden?|heures?|horas?|ore|godz|hod"
    r"|год|годин[аи]?|годинах|ч|час(?:а|ов|ы|ах)?": HOUR,
    r"d|dd|days?|tage?n?|jours?|dni|д|дн|дні|днів|день|дня|дней|доб[аи]|діб|сут": DAY,
    r"w|wks?|weeks?|wochen?|тиж|тижн(?:і|ів)|тиждень": 7 * DAY,
    r"mo|months?|monate?|міс|місяц(?:ь|і|ів)": YEAR / 12,
    r"(?-i:a)|y|yrs?|years?|annum|jahre?|ans?|рік|рок(?:и|ів|ах)": YEAR,
}
_MULTIPLES = {
    r"thousands?|тис(?:яч(?:ах|і)?)?|тыс(?:ячах)?|tsd|k(?= |hrs?$|hours?$)": 1e3,
    r"millions?|mio|млн|(?-i:M)(?= |hrs?$|hours?$)": 1e6,
    r"billions?|млрд": 1e9,
    r"%|percent": 1e-2,
    r"ppm": 1e-6,
}
_POWER = re.compile(r"(?:10 ?(?:\^|\*\*|(?=-))|1?e|10e(?=-?[69]\b))[ (]*([-+]?\d\d?)\)?", re.I)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−–", "0123456789---")
_FAILURES = r"(?i)\b(?:failures?|fails?|faults?|f|ausfälle|відмов|отказов)\b\.?"
_NAMED_RATES = {"fit": 1e-9, "fits": 1e-9, "fpmh": 1e-6, "pmh": 1e-6, "fpbh": 1e-9}  # an hour


@lru_cache(1000)
def time_size(unit: str) -> float | None:
    """In seconds. None if it is no unit of time."""
    multiple, word = _multiple(_tidy(unit))
    word = re.sub(r"(?i)^(?:of|decimal|operating) ", "", word)
    for words, size in _WORDS.items():
        if re.fullmatch(words, word, re.IGNORECASE):
            return multiple * size
    if not re.fullmatch(r"[^\W\d_]{1,2}[hs]|[a-z]+seconds?", word) or word == "mh":
        return None
    try:
        found = find_unit(word)
    except StudyError:
        return None
    return multiple * float(found.size) if found.dimension == TIME else None


@lru_cache(1000)
def rate_size(unit: str) -> float | None:
    """In failures a second. None if it is no unit of rate."""
    text = re.sub(_FAILURES, "", _tidy(unit)).strip()
    if text.lower() in _NAMED_RATES:
        return _NAMED_RATES[text.lower()] / HOUR
    text = re.sub(r"([^\W\d]+) ?\^?-1$", r"/\1", text)
    parts = re.split(r"(?i)/|\b(?:per|pro|на|за)\b", text)
    if len(parts) != 2:
        return None
    (multiple, rest), period = _multiple(parts[0].strip()), time_size(parts[1])
    if rest not in ("", "1") or multiple > 1 or not period:  # "10^6/h" is a slip for its inverse
        return None
    return multiple / period


@lru_cache(1000)
def clock_sizes(unit: str) -> tuple[float, ...] | None:
    """What the fields of a format such as mm:ss stand for."""
    words = re.split(r" ?[:.] ?| ", re.sub(r"[\[\]]|\.0+$", "", unit).strip())
    short = {"m": MINUTE, "mm": MINUTE, "mi": MINUTE, "гг": HOUR, "чч": HOUR, "мм": MINUTE, "сс": 1}
    sizes = tuple(short.get(word.lower()) or time_size(word) or math.nan for word in words)
    known = (DAY, HOUR, MINUTE, 1.0)
    return (
        sizes if sizes[1:] and any(known[k : k + len(sizes)] == sizes for k in range(3)) else None
    )


def unit_multiple(unit: str) -> float:
    """The thousand in kh, тис. грн or "thousands of hours"."""
    if money := split_money(unit):
        return money[0]
    return multiple_size(unit[0]) if unit in ("kh", "Mh") else _multiple(_tidy(unit))[0]


def _tidy(unit: str) -> str:
    raised = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", r"^\g<0>", unit).translate(_SUPERSCRIPTS)
    return re.sub(r"^(?:in |[x×*·] ?(?=1))", "", " ".join(raised.split())).strip(" .()")


def _multiple(text: str) -> tuple[float, str]:
    """The power of ten that a unit begins with, and the rest."""
    if power := _POWER.match(text):
        multiple, end = 10.0 ** int(power[1]), power.end()
    elif figures := re.match(r"1(?:0{2,9}|(?:[ ,.]000){1,3})(?!\d)", text):
        multiple, end = 10.0 ** figures[0].count("0"), figures.end()
    else:
        found = ((size, re.match(words, text, re.I)) for words, size in _MULTIPLES.items())
        multiple, end = next(((size, word.end()) for size, word in found if word), (1.0, 0))
    return multiple, text[end:].strip(" .·*×")

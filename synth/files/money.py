"""Currencies as tables write them: €, UAH, тис. грн, $12.5k."""
# ruff: noqa: RUF001

from __future__ import annotations

import re
from functools import lru_cache

_CODES = "EUR USD GBP UAH CHF PLN CZK SEK NOK DKK CAD AUD JPY CNY INR HUF RON TRY RUB"
CURRENCY = (
    rf"(?:US|[ACR])?\$|[€£¥₴₹₽₺₩]|{_CODES.replace(' ', '|')}|[Ee]uros?"
    r"|(?:грн|руб|kr|zł|Kč|Ft|lei)\.?"
)
_CODE_OF = {
    sign: code
    for code, signs in {
        "EUR": "€ euro euros",
        "GBP": "£",
        "UAH": "₴ грн",
        "USD": "us$",
        "PLN": "zł",
        "CZK": "kč",
        "HUF": "ft",
        "RON": "lei",
        "INR": "₹",
        "TRY": "₺",
        "RUB": "₽ руб",
        "CAD": "c$",
        "AUD": "a$",
    }.items()
    for sign in signs.split()
}
_SHARED_SIGNS = {"$": ("USD", "CAD", "AUD"), "kr": ("SEK", "NOK", "DKK"), "¥": ("JPY", "CNY")}
_MULTIPLES = {
    r"k|t(?=eur|€)|ths|tsd|thousands?|тис(?:яч\w?)?|тыс(?:яч\w?)?|tys": 10**3,
    r"m|mm|mn|mio|mln|millions?|млн": 10**6,
    r"bn|mrd|billions?|млрд": 10**9,
}
MULTIPLE = f"(?i:{'|'.join(_MULTIPLES)})\\.?"
MONEY = rf"(?:({MULTIPLE}) ?(?:of )?)?({CURRENCY})(?: ?({MULTIPLE}))?"


def multiple_size(word: str) -> int:
    """What a word such as k or млн stands for; 1 for any other."""
    found = (size for words, size in _MULTIPLES.items() if re.fullmatch(rf"(?i)({words})\.?", word))
    return next(found, 1)


@lru_cache(1000)
def split_money(unit: str) -> tuple[int, str] | None:
    """Its multiple and its currency: 1000 and UAH for "тис. грн". None if it is no money."""
    found = re.fullmatch(MONEY, unit)
    if not found:
        return None
    word, sign = found[1] or found[3] or "", found[2].rstrip(".")
    return multiple_size("k" if word in ("T", "t") else word), _CODE_OF.get(sign.lower(), sign)


def common_unit(one: str, other: str) -> str | None:
    """The more exact of two names for one unit, as CAD is beside $. None if they differ."""
    if not one or one == other or other in _SHARED_SIGNS.get(one, ()):
        return other
    return one if one in _SHARED_SIGNS.get(other, ()) else None

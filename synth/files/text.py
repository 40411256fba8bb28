"""Finds the encoding of a text file."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress

from synth.errors import StudyError, quoted

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# The letters beyond ASCII of the languages that each Windows code page serves.
_ALPHABETS = {
    "cp1252": ["äöüß", "àâæçéèêëîïôœùûüÿ", "áéíóúüñºª", "áàâãçéêíóôõúºª", "àèéìòù", "åäöé", "æøåé"],
    "cp1250": ["ąćęłńóśźż", "áäčďéěíĺľňóôřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"],
}
_CYRILLIC = re.compile(r"[\u0400-\u045f\u0490\u0491]+")


def decode(content: bytes, encoding: str | None = None, cure: str = "save it as UTF-8") -> str:
    """`cure` says how to settle an encoding that the bytes leave open."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise StudyError(f'unknown encoding "{encoding}"; use a name such as cp1252') from None
    except UnicodeError:
        if encoding:
            raise StudyError(f"is not valid {encoding}; {cure}") from None
        text = _legacy(content, cure)
    if "\0" in text:
        raise StudyError("is not a text file; save it as text in UTF-8")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) < max(len(content[:2000]) // 10, 1):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _legacy(content: bytes, cure: str) -> str:
    """The one Windows code page in which the words look like a language's."""
    sample = b" ".join(
        sorted({w for w in re.findall(rb"[A-Za-z\x80-\xff]+", content) if not w.isascii()})
    )
    readings = {}
    for page in ("cp1252", "cp1250", "cp1251"):
        with suppress(UnicodeError):
            readings[page] = sample.decode(page)
    likely = {text: page for page, text in readings.items() if _plausible(text, page)}
    latin = readings.get("cp1252")
    if (
        not likely
        and latin
        and not re.search(r"[^\x00-\x7f]{3}", latin)
        and latin == readings.get("cp1250")
    ):
        likely = {latin: "cp1252"}  # names from several languages, on which both pages agree
    if len(likely) == 1:
        with suppress(UnicodeError):
            return content.decode(next(iter(likely.values())))
    options = {page: text for text, page in likely.items()} or readings
    shown = " or ".join(f"{quoted(text, 30)} in {page}" for page, text in options.items())
    raise StudyError(
        f"the encoding is ambiguous: not UTF-8, and {shown or 'no known code page'}; {cure}"
    )


def _plausible(text: str, page: str) -> bool:
    if re.search(r"[A-Za-z][\xa1-\xa9\xb1-\xb3\xb9\xbc-\xbf][A-Za-z]", text):
        return False  # a sign in the middle of a word
    words = re.findall(r"[^\W\d_\xb2\xb3\xb5]+", text.lower())  # squares and micro are no letters
    foreign = [word for word in words if not word.isascii()]
    if page == "cp1251":
        odd = re.search(r"[^\w \xa0\xab\xbb\xb0\u2013-\u201e\u2116]", text)
        return not odd and all(_CYRILLIC.fullmatch(word) for word in foreign)
    if any(len(word) > 2 and not re.search("[a-z]", word) for word in foreign):
        return False  # nothing but accents
    letters = {letter for word in foreign for letter in word if not letter.isascii()}
    return any(letters <= set(alphabet) for alphabet in _ALPHABETS[page])

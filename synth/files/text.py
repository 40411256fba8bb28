"""Finds the encoding of a text file."""

from __future__ import annotations

import codecs
import re

from synth.errors import StudyError

from .code_pages import find_code_page

INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")  # pasted in with text
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def decode(content: bytes, encoding: str | None = None, cure: str = "save it as UTF-8") -> str:
    """`cure` says how to settle an encoding that the bytes leave open."""
    return decode_and_tell(content, encoding, cure)[0]


def decode_and_tell(content: bytes, encoding: str | None, cure: str) -> tuple[str, str]:
    """Also gives the code page, if that had to be told from the letters."""
    page = ""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise StudyError(f'unknown encoding "{encoding}"; use a name such as cp1252') from None
    except UnicodeError:
        if encoding:
            raise StudyError(f"is not valid {encoding}; {cure}") from None
        page = find_code_page(content, cure)
        text = content.decode(page)
    if not encoding and "\x1b$" in text:
        raise StudyError(f"is in an ISO 2022 encoding, such as iso2022_jp; {cure}")
    if "\0" in text:
        raise StudyError("is not a text file; save it as text in UTF-8")
    return text.lstrip("\ufeff").rstrip("\x1a"), page


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) < max(len(content[:2000]) // 10, 1):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"

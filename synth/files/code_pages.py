"""Tells the Windows code pages 1250, 1251 and 1252 from each other, and from those not read.

A Latin reading must keep to one language's alphabet. A Cyrillic one must be likelier, by the
frequencies of its letters and its use of capitals, than the same bytes are in any other script.
"""
# ruff: noqa: RUF001

from __future__ import annotations

import math
import re
from contextlib import suppress
from itertools import pairwise

from synth.errors import StudyError, quoted

# The letters beyond ASCII of the languages that each code page serves.
_ALPHABETS = {
    "cp1252": ["äöüß", "àâæçéèêëîïôœùûüÿ", "áéíóúüñºª", "áàâãçéêíóôõúºª", "àèéìòù", "åäöé", "æøåé"],
    "cp1250": ["ąćęłńóśźż", "áäčďéěíĺľňóôřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"],
    "cp1254": ["çğıöşüâ"],
    "cp1257": ["āčēģīķļņšūž", "ąčęėįšųūž", "äöõüšž"],
    "mac_roman": ["äöüß"],
}
# What Turkish, Baltic and Macintosh letters turn into, in places where the letter itself is rare.
_SUSPECT = re.compile(
    r"[đţðþ]|ý(?!ch|m\b|\b)|â(?![tcmnlgb])|î(?![tmnlc])|û(?![tlr])|(?<![aeiou])[ëï]"
    r"|ź(?!\b|[dćlmwr]|n[aeioy])"
)
_SIGNS = "\xa0«»°–—‘’“”„…•№€£¥§©®™±×·²³µ½¼¾´"
_STRAY_SIGN = re.compile(
    r"[^\W\d][^\w \xa0’–—·´°×…][^\W\d]|[^\W\d][²³¼-¾µ][^\W\d]|[^\W\d][€£¥§±]|[¥§©®±×´¡¼-¾]{2}"
    r"|[¥§±][^\W\d]|[×´][^\x00-\x7f]|[^\x00-\x7f][×´]"
)
_ACCENTS_ALONE = {"à", "á", "é", "è", "ó", "å", "ø", "º", "ª", "ő"}

# Each script's letters, the commonest first.
_CYRILLIC = "оаиенртсівлкдпмузябчгьыйхцжшюїєфщэъёґ"
_OTHER_PAGES = {
    **dict.fromkeys(["koi8_u", "cp866", "iso8859_5", "mac_cyrillic"], _CYRILLIC),
    "cp1253": "αοτειρνσκπμςυηλάίόέγδήωχύφθβώξζψ",
    "cp1255": "יוהלרמתאבשנעדקםחכפסןגצטזךףץ",
    "cp1256": "اليمونرتبةدعسهفقكحجأطصشخإزضثىذغئظءؤآ",
}
_COMMON_WORDS = {
    "год",
    "хв",
    "ч",
    "мин",
    "так",
    "ні",
    "да",
    "нет",
    "грн",
    "руб",
    "шт",
    "квт",
    "кгц",
    "з",
}
_VOWELS = "аеиоуыэюяіїєёьαεηιουωάέήίόύώ"
_NEVER = re.compile(r"[ςםןךףץة].|^[ьыъ]|[аеиоуыяіюь][ьыъ]|[бвгджзклмнпрстфхцчшщ]й")

# In natural logarithms of a probability.
_FALL = 3.4  # from the commonest letter to the rarest
# That a vowel (True) or a consonant follows another, beyond what their frequencies account for.
_SUCCESSION = {(False, True): 0.4, (False, False): -0.5, (True, False): 0.4, (True, True): -1.2}
_MISSPELT = -4.5
_HEAD_START = 2.0  # of cp1251: more reads more short abbreviations, and garbles more of other pages
_ANY_BYTE = -4.1  # in a script with no model here, such as Chinese or Thai
_OUT_OF_PLACE = -9.0  # a sign or a letter that the script does not have

_MOST_WORDS = 5000  # that are weighed: more is surer, and slower


def find_code_page(content: bytes, cure: str) -> str:
    """The one in which the words look like a language's."""
    words = {w for w in re.findall(rb"[A-Za-z\x80-\xff]+", content) if not w.isascii()}
    sample = b" ".join(sorted(words))
    readings = _readings(sample, "cp1252", "cp1250", "cp1251")
    likely = {
        text: page
        for page, text in reversed(readings.items())
        if (_is_cyrillic(sample) if page == "cp1251" else _is_latin(text, page))
    }
    latin = readings.get("cp1252", "")
    if not likely and latin == readings.get("cp1250") and _is_well_formed(latin):
        likely = {latin: "cp1252"}  # names from several languages, on which both pages agree
    if any(_SUSPECT.search(text.lower()) for text in likely):
        others = _readings(sample, "cp1254", "cp1257", "mac_roman").items()
        likely = {text: page for page, text in others if _is_latin(text, page)} | likely
    if len(likely) == 1:
        return next(iter(likely.values()))
    _refuse_damaged_utf8(content, words)
    options = {page: text for text, page in likely.items()} or readings
    shown = " or ".join(f"{quoted(text, 30)} in {page}" for page, text in options.items())
    raise StudyError(
        f"the encoding is ambiguous: not UTF-8, and {shown or 'no known code page'}; {cure}"
    )


def _refuse_damaged_utf8(content: bytes, words: set[bytes]) -> None:
    whole = sum("\ufffd" not in word.decode(errors="replace") for word in words)
    if whole > 1 and 3 * whole >= 2 * len(words):
        line = content.decode(errors="replace").partition("\ufffd")[0].count("\n") + 1
        raise StudyError(f"line {line}: has a letter that is not UTF-8, as the rest is; retype it")


def _readings(sample: bytes, *pages: str) -> dict[str, str]:
    readings = {}
    for page in pages:
        with suppress(UnicodeError):
            readings[page] = sample.decode(page)
    return readings


def _has_signs_in_place(text: str) -> bool:
    if not all(c.isalpha() or c in f" ¿¡{_SIGNS}" for c in set(text)) or re.search("[ƒˆˇŸ]", text):
        return False
    unopened = re.search("[A-Za-z]”", text) and not re.search("[“„]", text)
    return not unopened and not _STRAY_SIGN.search(text)


def _is_well_formed(text: str) -> bool:
    """Whether signs, accents and capitals stand where they do in Latin script."""
    for word in _foreign_words(text):
        if not re.search("[A-Za-z]", word) and word.lower() not in _ACCENTS_ALONE:
            return False
        if any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(word)):
            return False
    return _has_signs_in_place(text)


def _foreign_words(text: str) -> list[str]:
    words = re.findall(r"[^\W\d_²³µ¼-¾]+", text)  # squares and micro are no letters
    return [word for word in words if not word.isascii()]


def _is_latin(text: str, page: str) -> bool:
    letters = {
        c for c in "".join(_foreign_words(text)).replace("İ", "ı").lower() if not c.isascii()
    }
    return _is_well_formed(text) and any(letters <= set(known) for known in _ALPHABETS[page])


def _is_cyrillic(sample: bytes) -> bool:
    words = sample.split()
    sample = b" ".join(words[:: len(words) // _MOST_WORDS + 1])
    text = sample.decode("cp1251")
    foreign = _foreign_words(text)
    mixed = sum(bool(re.search("[A-Za-z]", word)) for word in foreign)
    if 4 * mixed > len(foreign) or not _has_signs_in_place(text):
        return False
    # KOI8's capitals, and all of Hebrew, turn into small letters.
    own = _likelihood(text, _CYRILLIC) + _HEAD_START * (text != text.lower())
    others = _readings(sample, *_OTHER_PAGES)
    scores = [
        _likelihood(other, _OTHER_PAGES[page]) for page, other in others.items() if other != text
    ]
    return own >= max([_ANY_BYTE * sum(byte > 127 for byte in sample), *scores])


def _likelihood(text: str, letters: str) -> float:
    """Of its words, with the letters' frequencies falling geometrically by rank."""
    fall = _FALL / len(letters)
    chance = {letter: math.log(fall) - fall * k for k, letter in enumerate(letters)}
    chance |= dict.fromkeys(_SIGNS, _ANY_BYTE)
    total = sum(chance.get(c, _OUT_OF_PLACE) for c in text.lower() if not c.isascii())
    for word in _foreign_words(text):
        small = word.lower()
        if small in _COMMON_WORDS:
            total -= _MISSPELT
            continue
        is_irregular = word[1:] != small[1:] and not word.isupper()
        total += _MISSPELT * (is_irregular + len(_NEVER.findall(small)))
        if word != word.upper() or len(word) > 4:  # an abbreviation may do without vowels
            sounds = [letter in _VOWELS for letter in small]
            total += sum(_SUCCESSION[pair] for pair in pairwise(sounds)) * (letters[0] in _VOWELS)
    return total

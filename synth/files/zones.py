"""Time zones, from their names alone: the zone of this machine plays no part."""

from __future__ import annotations

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from synth.errors import StudyError, quoted, suggest
from synth.maths import Array

from .time_units import DAY

EPOCH = datetime(1970, 1, 1)

# Hours east of Greenwich.
_ABBREVIATIONS = {
    name: hours
    for names, hours in {
        "UTC UT GMT Z ZULU WET": 0,
        "WEST CET MEZ": 1,
        "CEST MESZ EET SAST": 2,
        "EEST MSK": 3,
        "HKT SGT AWST": 8,
        "JST KST": 9,
        "ACST": 9.5,
        "AEST": 10,
        "ACDT": 10.5,
        "AEDT": 11,
        "NZST": 12,
        "NZDT": 13,
        "EDT": -4,
        "EST CDT": -5,
        "MDT": -6,
        "MST PDT": -7,
        "PST AKDT": -8,
        "AKST": -9,
        "HST": -10,
    }.items()
    for name in names.split()
}
_SHARED = {
    "CST": ("America/Chicago", "Asia/Shanghai"),
    "IST": ("Asia/Kolkata", "Europe/Dublin", "Asia/Jerusalem"),
    "BST": ("Europe/London", "UTC+6"),
    "AST": ("America/Halifax", "UTC+3"),
    "ADT": ("America/Halifax",),
    "GST": ("UTC+4", "UTC-2"),
}
_REGIONS = {
    "WESTERN EUROPEAN": "Europe/Lisbon",
    "CENTRAL EUROPEAN": "Europe/Brussels",
    "EASTERN EUROPEAN": "Europe/Athens",
} | {
    name: region
    for names, region in {
        "WET/WEST": "Europe/Lisbon",
        "GMT/BST": "Europe/London",
        "CET/CEST MEZ/MESZ": "Europe/Brussels",
        "EET/EEST": "Europe/Athens",
        "ET EASTERN EST/EDT": "America/New_York",
        "CT CST/CDT": "America/Chicago",
        "MT MOUNTAIN MST/MDT": "America/Denver",
        "PT PACIFIC PST/PDT": "America/Los_Angeles",
        "КИЇВ КИЇВСЬКИЙ КИЇВСЬКИМ": "Europe/Kyiv",
    }.items()
    for name in names.split()
}
_OFFSET = r"(?:(?:UTC|GMT|Z) ?)?([-+\u2212]) ?(\d\d?)(?::?([0-5]\d))?"
_PLACE = r"(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US)/"
_ZONE = re.compile(
    rf"(?<![^\W_])(?:{_OFFSET}|{_PLACE}[\w/+-]+|{'|'.join([*_REGIONS, *_ABBREVIATIONS, *_SHARED])}"
    r"|(?-i:[A-Z]{1,3}[SD]T|(?!ACT|EXT|OUT|ALT)[A-Z]{2}T))(?![^\W_])",
    re.IGNORECASE,
)
# Windows shows a region as "(UTC+02:00) Helsinki, Kyiv", and stores it as "FLE Standard Time".
_WINDOWS_LABEL = re.compile(rf"\((?:{_OFFSET}|UTC|GMT)\) *([^\W\d].*)")
_WINDOWS_KEY = re.compile(r"((?:[A-Z][\w.]* )+)Standard Time(?: \(\w+\))?")
_WINDOWS_REGIONS = {
    "GMT": "Europe/London",
    "W. Europe": "Europe/Berlin",
    "Romance": "Europe/Paris",
    "Central Europe": "Europe/Budapest",
    "Central European": "Europe/Warsaw",
    "FLE": "Europe/Kyiv",
    "GTB": "Europe/Bucharest",
    "Eastern": "America/New_York",
    "Central": "America/Chicago",
    "Mountain": "America/Denver",
    "Pacific": "America/Los_Angeles",
    "AUS Eastern": "Australia/Sydney",
}
_LABEL_YEAR = 2025  # in which a city's standard time is compared with a label's offset
LOCAL_TIME = re.compile(r"(?i)\b(?:lt|loc|local[e]?|ortszeit|lokal\w*|місцев\w+|местн\w+)\b")
_ZONE_SETTING = re.compile(r"(?i)(?:time ?zone|\btz|часовий пояс|zeitzone)(?: is)?\W+?([(\w].*)")
_ZONE_PHRASES = re.compile(  # looked for at every word, as they may overlap
    r"(?i)(?<!\w)(?=(?:times?|timestamps|dates|zeiten|час|время)"
    r"(?:[ :,(-]+(?:are|is|shown|given|local|in|sind|вказано|за)\b)*[ :,(-]+([^,;()]+)"
    r"|((?:[\w/+]+ ){1,2}?)(?:local |standard )?(?:time|часом)\b|"
    rf"(?<=\()((?:UTC|GMT|{_PLACE})[^()]*)\))"
)
_ALSO_WORDS = re.compile("et|est|ist|z|[Ww]es?t")


def is_zone(text: str) -> bool:
    return bool(_ZONE.fullmatch(text))


def zone_in(remark: str) -> str:
    """The zone that a heading's remark names, as in "dd/mm/yyyy, UTC+2" or "Kyiv time"."""
    if label := _WINDOWS_LABEL.search(remark):
        return _labelled_region(label)
    # Without its brackets, a label is known only by its cities.
    label = _WINDOWS_LABEL.fullmatch(re.sub(r"^(\S+) \(?([^()]+)\)?$", r"(\1) \2", remark))
    if label and (region := _labelled_region(label)) != label[0]:
        return region
    if key := _WINDOWS_KEY.search(remark):
        return _WINDOWS_REGIONS.get(key[0].replace(" Standard Time", ""), key[0])
    for found in _ZONE.finditer(re.sub(" ?/ ?", "/", remark)):
        if found[0] == remark or not _ALSO_WORDS.fullmatch(found[0]):
            return found[0]
    city = re.fullmatch(r"([A-Z][a-z]+(?: [A-Z][a-z]+)??)(?: [Tt]ime)?", remark)
    return _cities().get(city[1].replace(" ", "_"), "") if city else ""


def is_windows_name(name: str) -> bool:
    return bool(_WINDOWS_LABEL.fullmatch(name) or _WINDOWS_KEY.fullmatch(name))


def _labelled_region(label: re.Match[str]) -> str:
    """The label itself if no place in it is known: its offset is only that of winter."""
    offset, places = label[0][1:].partition(")")[0], label[4]
    if places.startswith("Coordinated Universal Time"):
        return offset
    for place in map(str.strip, places.split(",")):
        region = _WINDOWS_REGIONS.get(place.removesuffix(" Time (US & Canada)"))
        if region := region or _cities().get(place.replace(" ", "_")):
            seasons = (
                datetime(_LABEL_YEAR, month, 15, tzinfo=ZoneInfo(region)) for month in (1, 7)
            )
            standard = min(moment.utcoffset() or timedelta() for moment in seasons)
            if standard == find_zone(offset).utcoffset(None):
                return region
    return label[0]


def zone_in_title(title: str) -> str:
    """As in "All times are Kyiv local time"; "local" if it says no more than that.

    The zone of a time stamp, such as that of the export, says nothing of the rows.
    """
    title = re.sub(r"(?<![-+\u2212\d])\d\d?:\d\d[\d:]*(?: ?[AP]M)? ?\S*", "", title[:500])
    if setting := _ZONE_SETTING.search(title):
        return zone_in(setting[1].strip(" .")) or "local"
    if _WINDOWS_LABEL.search(title):
        return zone_in(title)
    phrases = ["".join(groups).strip(" .") for groups in _ZONE_PHRASES.findall(title)]
    for phrase in phrases:
        # A word in capitals, such as LIST, may only look like a zone.
        is_known = not phrase.isalpha() or phrase.upper() in {*_ABBREVIATIONS, *_SHARED, *_REGIONS}
        if is_known and is_zone(phrase) and not _ALSO_WORDS.fullmatch(phrase):
            return phrase
        if city := _cities().get(phrase.replace(" ", "_")):
            return city
    is_local = any(map(LOCAL_TIME.fullmatch, phrases)) or "ortszeit" in title.lower()
    return "local" if is_local else ""


@cache
def _cities() -> dict[str, str]:
    places = sorted(name for name in available_timezones() if re.match(_PLACE + "(?<!US/)", name))
    return {name.rpartition("/")[2]: name for name in places}


def find_zone(name: str) -> tzinfo:
    """An offset, an abbreviation with one meaning, or a name of the tz database."""
    word = name.strip().upper()
    if offset := re.fullmatch(_OFFSET, word):
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        if shift <= timedelta(hours=14):
            return timezone(shift if offset[1] == "+" else -shift)
    if word in _ABBREVIATIONS:
        return timezone(timedelta(hours=_ABBREVIATIONS[word])) if _ABBREVIATIONS[word] else UTC
    if word in _SHARED:
        raise StudyError(f"{word} stands for several zones; use {' or '.join(_SHARED[word])}")
    known = {key.upper(): key for key in sorted(available_timezones()) if "/" in key}
    if key := known.get(_REGIONS.get(word, word).upper()):
        return ZoneInfo(key)
    nearest = _cities().get(name.title())
    cure = f'did you mean "{nearest}"?' if nearest else suggest(name, known.values())
    cure = cure if cure.startswith("did") else "use a name such as Europe/Kyiv or UTC+2"
    raise StudyError(f"{quoted(name)} is no time zone; {cure}")


def usual_zone(name: str) -> tzinfo:
    """As in the tz database, a user's CET, EET and WET have their summer time."""
    both = f"{name}/{name[:2]}ST".upper()
    return find_zone(both if both in _REGIONS else name)


def likely_zones(name: str) -> tuple[str, ...]:
    """For the cure of a name that `find_zone` refuses."""
    return _SHARED.get(name.upper(), ("AREA/CITY",))


def zone_within(name: str, region: tzinfo, year: int) -> tzinfo | None:
    """The offset that a region means by an abbreviation, if it uses it."""
    for month in (1, 7):
        moment = datetime(year, month, 15, tzinfo=region)
        if moment.tzname() == name.upper():
            return timezone(moment.utcoffset() or timedelta())
    return None


def to_utc(local: Array, zone: tzinfo) -> tuple[Array, Array]:
    """Clock readings in seconds, as they are before and after any change of the clocks.

    The first is the smaller in an hour that is repeated, and the greater in one that is skipped.
    """

    def offsets(readings: Array, fold: int) -> Array:
        moments = (EPOCH + timedelta(seconds=reading) for reading in readings.tolist())
        found = (zone.utcoffset(moment.replace(fold=fold)) or timedelta() for moment in moments)
        return np.array([offset.total_seconds() for offset in found])

    if (fixed := zone.utcoffset(None)) is not None:
        return local - fixed.total_seconds(), local - fixed.total_seconds()
    days, day = np.unique(local // DAY * DAY, return_inverse=True)
    usual = offsets(days, 0)
    changing = (usual != offsets(days + DAY, 1))[day] | (usual != offsets(days, 1))[day]
    before, after = local - usual[day], local - usual[day]
    for fold, moments in enumerate((before, after)):
        moments[changing] = local[changing] - offsets(local[changing], fold)
    return before, after

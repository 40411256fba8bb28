"""The columns of an outage log and of life data, and the headings that people give them."""
# ruff: noqa: RUF001

from __future__ import annotations

from dataclasses import replace

from synth.files import Layout, Role

WHOLE = "system"  # the one item of a table that names none
TIME_OF_DAY = "time|hour|clock|час|время|(?:uhr)?zeit|heure|hora|ora|godzina"
EDGE_WORDS = (  # headings that can only mean a start or an end
    "початок|кінець|закінчення|завершення|начало|конец|окончание|beginn|anfang|ende|von|bis|début"
    "|fine?|inicio|inizio|początek|koniec|finish|until|з|до|по|od|do"
)
DOWN_OR_REPAIR = "down|outage|repair|restor|^ttr$|відновлення|простою|ремонту"
_DATE = "date|day|дата|datum|fecha|data"
_OUTAGE = (
    "outage|event|incident|malfunct(?:ion)?|failure|fault|interruption|downtime|service"
    "|відмови|простою|відключення|події|аварії|отказа|простоя|störungs?|ausfalls?|panne|awarii"
)
_BESIDE = f"(?:{TIME_OF_DAY}|{_DATE}|{_OUTAGE}|stamp|act(?:ual)?|of|the|at|on|and|і|та|и|de)"
_BEGAN = (
    "start(?:ed|s)?|beg[ia]ns?|beginning|from|since|down|off|out|ots|fail(?:ed|ure)|occurr(?:ed|ence)"
    "|почат(?:ок|ку)|з|відмови|виникнення|відключення|начал[оа]|отказа|beginn|anfang|von|début"
    "|inicio|inizio|początek|rozpoczęcia|od"
)
_ENDED = (
    "end(?:e|ed|s)?|finish(?:ed)?|stop(?:ped)?|to|until|up|rts|restor(?:e|ed|ation)|recover(?:ed|y)"
    "|(?:return(?:ed)?|back) (?:to|in)|кін(?:ець|ця)|закінчення|завершення|відновлення|усунення|по"
    "|до|конец|окончани[ея]|восстановления|bis|fine?|koniec|zakończenia|do"
)


def _moment(edge: str) -> str:
    return f"(?!update|uptime|timeout)(?:{_BESIDE} ?){{0,4}}(?:{edge})(?: ?{_BESIDE}){{0,4}}"


_ITEM = Role(
    "item",
    ("equipment", "system", "asset", "facility", "item_name"),
    "(?:affected )?(?:item|equipment|asset|facility|system|device|component|service|navaid)"
    "(?: ?(?:name|id|no|num|number|tag))?|configuration item|cmdb ci"
    "|(?:назва |найменування )?"
    "(?:обладнання|засіб|засобу|виріб|система|об ?єкта?|пристрій|устаткування)"
    "|оборудование|объект|anlage|gerät|équipement|equipo|urządzenie",
    is_text=True,
    joins=True,
)

# When a ticket was opened or closed is not when the outage was, so the user has to name those.
LOG = Layout(
    roles=(
        _ITEM,
        Role(
            "duration",
            ("downtime", "outage_duration"),
            f"(?:(?:{_OUTAGE}|total) ?)?(?:duration|dauer|durée|duración|durata|тривалість"
            f"|длительность|продолжительность|czas trwania)(?: (?:of )?(?:{_OUTAGE}))?"
            "|(?:outage|total) (?:length|downtime)|простій|час простою|время простоя|ausfallzeit",
            joins=True,
            has_unit=True,
        ),
        Role(
            "end",
            ("end_time", "ended", "stop", "to", "restored", "outage_end", "end_date"),
            _moment(_ENDED),
            joins=True,
        ),
        Role(
            "start",
            ("start_time", "started", "begin", "from", "outage_start", "start_date"),
            f"{_moment(_BEGAN)}|{_moment(_DATE)}",
            joins=True,
        ),
        Role(
            "scheduled",
            ("planned", "is_scheduled"),
            "(?:is )?(?:planned|sched(?:uled)?|maintenance)"
            "(?: (?:outage|work|maintenance|downtime))?"
            "|планов(?:ий|а|е|і|ый|ое)(?: \\w+)?|запланован\\w+|geplant|planifié|planowan\\w",
            is_text=True,
        ),
        Role(
            "unscheduled",
            (),
            "(?:is )?(?:un ?(?:planned|scheduled)|forced)(?: outage)?",
            is_text=True,
        ),
        Role("zone", (), "time ?zone|tz|часовий пояс|zeitzone", is_text=True),
    ),
    required=("start",),
    usual=("item", "start"),
    lone_name_words=2,
)

LIFE_DATA = Layout(
    roles=(
        replace(_ITEM, pattern=f"{_ITEM.pattern}|part|model|group|subset(?: id)?"),
        Role(
            "time",
            ("life", "lifetime", "age", "ttf", "time_to_failure"),
            "(?:(?:operating|running|run|service|failure|survival|test|state end|end) )?"
            "(?:time|life|age|duration|hours|hrs|days|months|years)"
            "(?: (?:to|at|in|on|of) (?:failure(?: or suspension)?|f or s|service|test|event))?"
            "|час|напрацювання|наработка|время|(?:lauf|betriebs)?zeit|lebensdauer",
            has_unit=True,
        ),
        Role(
            "failed",
            ("is_failed", "has_failed"),
            "fail(?:ed|ure)?|event|status|state|outcome|result|(?:state )?f (?:or )?[sc]"
            "|fail(?:ed|ure) (?:or )?(?:suspen(?:ded|sion)|censored)"
            "|відмова|відмовив|стан|отказ|ausfall|ausgefallen",
            is_text=True,
        ),
        Role(
            "censored",
            ("suspended", "is_censored"),
            "(?:right )?censor(?:ed|ing)?|suspension|survived|цензуровано|zensiert",
            is_text=True,
        ),
        Role(
            "entry",
            pattern="(?:entry|start(?:ing)?|initial) age|(?:age|hours) at (?:entry|start)",
            has_unit=True,
        ),
        Role(
            "inspected",
            pattern="(?:last|previous) (?:inspect(?:ed|ion)|seen|good)(?: \\w+)?|interval start"
            "|state start(?: time)?",
        ),
        Role(
            "count",
            ("quantity", "qty", "frequency", "freq"),
            "n|(?:number|no) (?:of units|in state|in group)|units|кількість|количество|anzahl",
        ),
    ),
    required=("time",),
    usual=("time", "failed"),
    lone_name_words=2,
)

"""What a user says about a table, where the table itself leaves it open."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Dialect:
    """Each is a flag of `synth fit` and a key of a study."""

    encoding: str | None = None
    decimal: str | None = None  # point or comma
    date_order: str | None = None  # dmy, mdy or ymd
    time_unit: str | None = None  # of bare numbers in a column of times
    as_flags: bool = False
    sheet: str | None = None
    time_zone: str | None = None  # of times that name none
    columns: tuple[tuple[str, tuple[str, ...]], ...] = ()  # each role's headings; none turns it off
    scheduled: tuple[tuple[str, str], ...] | None = None  # headings and values of planned work

    def cure(self, key: str, *values: str) -> str:
        def form(value: str) -> str:
            if not self.as_flags:
                return f'{key} = "{value}"'
            return f"--{key.replace('_', '-')} " + (f'"{value}"' if " " in value else value)

        return f"add {' or '.join(map(form, values))}"

    def naming(self, role: str, *headings: str) -> str:
        """The words that give a role to these headings, or to none."""
        if self.as_flags:
            return " ".join(f'--column "{role}={heading}"' for heading in headings or [""])
        listed = ", ".join(f'"{heading}"' for heading in headings or [""])
        return f"columns = {{ {role} = {f'[{listed}]' if headings[1:] else listed} }}"


def as_columns(written: object) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """The key `columns`. Raises ValueError with what it needs."""
    wanted = 'needs a table of headings, such as { item = "Asset", start = ["Date", "Time"] }'
    if not isinstance(written, Mapping):
        raise ValueError(wanted)
    return tuple(
        ("_".join(str(role).casefold().split()), tuple(filter(None, _texts(headings, wanted))))
        for role, headings in written.items()
    )


def as_scheduled(written: object) -> tuple[tuple[str, str], ...]:
    """The key `scheduled`. Raises ValueError with what it needs."""
    wanted = 'needs a heading and a value, such as "Type=Planned outage", or "none"'
    if isinstance(written, Mapping):
        return tuple((str(k), text) for k, some in written.items() for text in _texts(some, wanted))
    rules = [text.partition("=") for text in _texts(written, wanted) if text.lower() != "none"]
    if not all(heading and sign for heading, sign, _ in rules):
        raise ValueError(wanted)
    return tuple((heading.strip(), value.strip().strip('"')) for heading, _, value in rules)


def _texts(written: object, wanted: str) -> list[str]:
    texts = written if isinstance(written, list | tuple) else [written]
    if not all(isinstance(text, str) for text in texts):
        raise ValueError(wanted)
    return [str(text).strip() for text in texts]

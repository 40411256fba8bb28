"""A study's objects as the tables of a study file, and those as its text."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from synth.errors import StudyError, at, masked, quoted

from .values import native


def write_study(statement: BaseModel) -> str:
    """The study file that says what these objects say."""
    return masked(as_toml(plain(statement)))


def plain(value: Any) -> Any:
    """Objects as the tables of a study file."""
    if callable(value):
        return f"{getattr(value, '__module__', '')}.py:{getattr(value, '__name__', 'function')}"
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        given = [(key, part) for key, part in value if key in value.model_fields_set]
        value = {(key in fields and fields[key].alias) or key: part for key, part in given}
    if isinstance(value, dict):
        return {str(key): plain(part) for key, part in value.items() if part is not None}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    return native(value)


def as_toml(tables: Mapping[str, Any]) -> str:
    """Laid out as people write a study, and in the order given, which numbers the requirements."""
    sections = {"": {key: one for key, one in tables.items() if not isinstance(one, dict)}}
    for key, table in tables.items():
        if key == "models":
            sections |= {f"models.{_key(name)}": model for name, model in table.items()}
        elif key == "constraints":
            sections[key] = {
                n: c["require"] if [*c] == ["require"] else c for n, c in table.items()
            }
        elif isinstance(table, dict):
            sections[key] = table
    blocks = []
    for heading, table in sections.items():
        lines = [f"[{heading}]\n"] * bool(heading)
        for key, value in table.items():
            with at(f"{heading}.{key}".lstrip(".")):
                lines.append(f"{_key(key)} = {_inline(value)}\n")
        blocks += ["".join(lines)] * bool(table)
    return "\n".join(blocks)


def _key(key: str) -> str:
    import tomli_w

    return tomli_w.dumps({key: 0}).removesuffix(" = 0\n")


def _inline(value: Any) -> str:
    import tomli_w

    if isinstance(value, dict):
        pairs = ", ".join(f"{_key(key)} = {_inline(part)}" for key, part in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    try:
        return tomli_w.dumps({"a": value}).removeprefix("a = ").rstrip("\n")
    except (TypeError, ValueError):
        raise StudyError(
            f"cannot take {quoted(str(value))}, a {type(value).__name__}; "
            "give a number, text, a list or a dictionary"
        ) from None

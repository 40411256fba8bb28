"""The base of a study's tables, which words pydantic's findings as our own errors."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from synth.errors import StudyError, at, quoted, suggest
from synth.expressions import TIME, Number, parse

from .values import by_name, native

_IN_SECONDS = ("time_limit", "trial_timeout")  # plain numbers, for which a time may be given

_WANTED = {
    "dict_type": "needs a table of names and values",
    "list_type": 'needs a list, such as ["a", "b"]',
    "string_type": "needs text in quotes",
    "bool_type": "needs true or false",
    "bool_parsing": "needs true or false",
}

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _Worded(ModelMetaclass):
    """Acts on the outermost call alone, so that an error keeps its whole path."""

    if not TYPE_CHECKING:

        def __call__(cls, /, *arguments, **keys):
            try:
                return super().__call__(*arguments, **keys)
            except ValidationError as error:
                raise StudyError(next(_messages(error))) from None


class Table(BaseModel, metaclass=_Worded):
    model_config = ConfigDict(frozen=True, defer_build=True, populate_by_name=True)

    def overridden(self, **keys: Any) -> Self:
        """With those keys replaced that are not None."""
        given = {key: value for key, value in keys.items() if value is not None}
        return type(self)(**self.model_dump() | given)

    @classmethod
    def _native(cls, key: str, written: Mapping[str, Any]) -> Any:
        """One key's value, as a file would have it."""
        value = native(written[key])
        return _seconds(value) if key in _IN_SECONDS and key in cls.model_fields else value

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, written: Any) -> Any:
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        if isinstance(written, cls):
            return written
        written = by_name(written)
        if not isinstance(written, Mapping):
            raise ValueError(f"needs a table with keys such as {' and '.join(keys[:2])}")
        for key in written:
            known = key in keys or key in cls.model_fields
            if not known and cls.model_config.get("extra") != "allow":
                raise ValueError(f'unknown key "{key}"; {suggest(str(key), keys)}')
        plain = {}
        for key in written:
            try:
                with at(key):
                    plain[key] = cls._native(key, written)
            except StudyError as error:  # as a finding, which gets its whole path
                raise ValueError(str(error)) from None
        return plain


def _seconds(written: Any) -> Any:
    with suppress(StudyError):
        node = parse(written) if isinstance(written, str) else None
        if isinstance(node, Number) and node.unit and node.unit.dimension == TIME:
            return float(node.value)
    return written


def _messages(error: ValidationError) -> Iterator[str]:
    for finding in error.errors():
        place = ".".join(str(part) for part in finding["loc"])
        sort, given = finding["type"], finding["input"]
        if sort == "value_error":
            cause = str(finding["ctx"]["error"])
        elif sort == "missing":
            cause = "missing; add it"
        elif sort == "literal_error":
            words = finding["ctx"]["expected"].replace("'", "").replace(" or", ",").split(", ")
            cause = f"{quoted(str(given))} is unknown; {suggest(str(given), words)}"
        else:
            wanted = _WANTED.get(sort, finding["msg"].replace("Input should be", "needs to be"))
            cause = f"{wanted}, not {quoted(str(given))}"
        yield f"{place}: {cause}" if place else cause

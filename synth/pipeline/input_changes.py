"""What differs in the inputs of two results, from what they stored. No study is built or run."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal

from synth.analysis.changes.row_changes import RowChange, row_changes
from synth.results import Record


@dataclass(frozen=True)
class Snapshot:
    """A result with its inputs. One that is missing, or was edited since the run, is left out."""

    name: str
    record: Record
    study: str | None = None
    files: Mapping[str, bytes] = field(default_factory=dict)  # by the path as the study wrote it

    @cached_property
    def keys(self) -> dict[str, str]:
        """Each key of the study, in words."""
        tables = tomllib.loads(self.study or "", parse_float=Decimal)
        keys = dict(_flattened("", tables))
        return {  # a constraint may be written with or without its table
            key.removesuffix(".require") if key.startswith("constraints.") else key: value
            for key, value in keys.items()
        }

    @property
    def digests(self) -> dict[str, str]:
        return {name: self.record.hashes.get(name, "") for name in self.record.files}


@dataclass(frozen=True)
class InputChange:
    input: str
    before: str | None  # None where it is not given
    after: str | None


@dataclass(frozen=True)
class FileChange:
    file: str
    change: Literal["added", "removed", "changed"]
    rows: list[RowChange] | None = None  # None if they cannot be compared


def input_changes(before: Snapshot, after: Snapshot) -> list[InputChange]:
    pair = before, after
    has_studies = None not in (before.study, after.study)
    # A setting or a default that only one result records is a difference of releases, not of input.
    settings = before.record.settings.keys() & after.record.settings.keys() - {"set"}
    defaults = set.intersection(*({d.input for d in one.record.outline.defaults} for one in pair))
    old, new = (_inputs(one, one.keys if has_studies else {}, settings, defaults) for one in pair)
    return [
        InputChange(key, old.get(key), new.get(key))
        for key in old | new
        if _spelling(key, old.get(key)) != _spelling(key, new.get(key))
    ]


def _inputs(
    one: Snapshot, keys: Mapping[str, str], settings: set[str], defaults: set[str]
) -> dict[str, str]:
    record = one.record
    flags = {(table, key) for table in ("search", "specification") for key in settings}
    inputs = {key: text for key, text in keys.items() if tuple(key.split(".")[:2]) not in flags}
    for name, value in record.settings.get("set", {}).items():
        if f"parameters.{name}" in inputs:
            inputs[f"parameters.{name}"] = f"{value} (by --set)"
        else:
            inputs[f"--set {name}"] = value
    inputs |= _flattened("settings", {k: v for k, v in record.settings.items() if k in settings})
    inputs |= {
        f"the default of {default.input}": default.value
        for default in record.outline.defaults
        if default.input in defaults
    }
    return inputs | {"release": record.versions.get("cns-synth", "unknown")}


def _spelling(key: str, text: str | None) -> str | None:
    """Spaces mean nothing in a formula."""
    is_formula = key.startswith(("parameters.", "quantities.", "constraints."))
    return "".join(text.split()) if text and is_formula and not {'"', "'"} & set(text) else text


def _flattened(place: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for key, part in value.items():
            if part == {} and place.endswith("choices"):  # a choice with no fields is still one
                yield f"{place}.{key}", "{}"
            yield from _flattened(f"{place}.{key}" if place else key, part)
    elif value is not None:
        yield place, _written(value)


def _written(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key} = {_written(part)}' for key, part in value.items())}}}"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float | Decimal):  # so that 1e5, 100000.0 and 100000 are one
        number = Decimal(str(value)).normalize()
        return f"{number:f}" if -7 < number.adjusted() < 19 else f"{number:e}"
    return str(value)


def file_changes(before: Snapshot, after: Snapshot) -> list[FileChange]:
    """A file is held against the one of its name, or else the one that the same key named."""
    old, new = before.digests, after.digests
    earlier = {
        name: before.keys[key]
        for key, name in after.keys.items()
        if name in new and name not in old and before.keys.get(key) in old
    } | {name: name for name in new if name in old}
    changes = []
    for name, digest in new.items():
        if name not in earlier:
            changes.append(FileChange(name, "added"))
        elif digest != old[was := earlier[name]]:
            has_both = was in before.files and name in after.files
            rows = row_changes(name, before.files[was], after.files[name]) if has_both else None
            changes.append(FileChange(name, "changed", rows))
    return changes + [FileChange(name, "removed") for name in old if name not in earlier.values()]

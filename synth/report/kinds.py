"""Describes the kinds of model, from their declarations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from synth.errors import StudyError, suggest
from synth.models import KINDS, REQUIRED, Input, Keyed, Output
from synth.models import Table as Keys

from .tables import Table


def kind_list() -> Table:
    rows = [
        [name, " ".join(str(kind.__doc__).split("\n\n")[0].split())] for name, kind in KINDS.items()
    ]
    return Table("Kinds of model", [], rows, "synth models KIND describes one.")


def kind_tables(name: str) -> list[Table]:
    if name not in KINDS:
        raise StudyError(f'unknown kind "{name}"; {suggest(name, KINDS)}')
    inputs, outputs = KINDS[name].declared_inputs(), KINDS[name].declared_outputs()
    return [
        Table(
            f"Inputs of {name}",
            ["Input", "Takes", "Default", "Meaning"],
            [[key, spec.accepts, _default(spec), spec.meaning] for key, spec in _flat(inputs)],
        ),
        Table(
            f"Outputs of {name}",
            ["Output", "Is", "Meaning"],
            [[key, _sort(output), output.meaning] for key, output in outputs.items()]
            or [["", "", "see below"]],
            " ".join(str(KINDS[name].__doc__).partition("\n\n")[2].split()),
        ),
    ]


def _flat(inputs: Mapping[str, Input]) -> Iterator[tuple[str, Input]]:
    for key, spec in inputs.items():
        yield key, spec
        inner = spec.each if isinstance(spec, Keyed) else spec
        if isinstance(inner, Keys):
            prefix = f"{key}.NAME" if isinstance(spec, Keyed) else f"{key}[]"
            yield from ((f"{prefix}.{name}", part) for name, part in _flat(inner.keys))


def _default(spec: Input) -> str:
    value = (
        "required"
        if spec.default is REQUIRED
        else "optional"
        if spec.default is None
        else spec.default
    )
    value = str(value).lower() if isinstance(value, bool) else value
    return f"{value} ({spec.origin})" if spec.origin else str(value)


def _sort(output: Output) -> str:
    noun = "a probability" if output.probability else output.dimension.noun
    return f"{noun}; needs {output.needs}" if output.needs else noun

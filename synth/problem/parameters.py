"""A study's parameters: fixed, overridden or uncertain."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from synth.errors import StudyError, at
from synth.expressions import Node, names_in
from synth.files import Inputs

from .distributions import Distribution, read_distribution
from .names import Names, in_order


def define_parameters(
    written: Mapping[str, Any], settings: Mapping[str, object], names: Names, inputs: Inputs
) -> dict[str, Distribution]:
    """Returns those that stay uncertain. Each of them is defined as its median."""
    uncertain = {}
    for name in _in_order(written, names):
        place, value = f"parameters.{name}", written[name]
        if isinstance(value, Mapping):
            with at(place):
                uncertain[name] = read_distribution(name, value, names, inputs)
            value = uncertain[name].as_number()
        names.define(name, place, value)
        names.check_definition(name)
        if name in settings:
            with at(f"--set {name}"):
                names.graph.definitions[name], _ = names.replacement(name, settings[name])
            names.check_definition(name)
    return {name: uncertain[name] for name in written if name in uncertain and name not in settings}


def _in_order(written: Mapping[str, Any], names: Names) -> list[str]:
    needs = {}
    for name, value in written.items():
        with at(f"parameters.{name}"):
            used = parameters_behind(value, names)
            for other in used:
                if other.partition(".")[0] in names.own and other not in written:
                    raise StudyError(f'"{other}" is not a parameter; move {name} to [quantities]')
        needs[name] = [other for other in used if other in written]
    return in_order(needs, {name: f"parameters.{name}" for name in written})


def parameters_behind(value: Any, names: Names) -> list[str]:
    """The names that a parameter's value or distribution uses."""
    return [name for node in _expressions(value, names) for name in names_in(node)]


def _expressions(value: Any, names: Names) -> list[Node]:
    if not isinstance(value, Mapping):
        return [names.read(value)]
    laws = [law for key, law in value.items() if key in ("lognormal", "normal", "uniform")]
    parts = [list(law.values()) if isinstance(law, Mapping) else law for law in laws]
    return [names.read(one) for part in parts if isinstance(part, list | tuple) for one in part]

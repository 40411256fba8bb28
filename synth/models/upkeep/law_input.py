"""How a study writes a law, and how a kind gets it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import synth.maths as maths
from synth.errors import StudyError, quoted, suggest
from synth.maths import Value

from ..inputs import Amount, Binder, Input, Option
from .families import Exponential, Fixed, Gamma, Lognormal, Weibull
from .laws import Law

_Z95 = 1.6448536269514726  # the standard normal's 95th percentile


class _Factor(Amount):
    @property
    def valid(self) -> str:
        return "a number above 1 (the 95th percentile over the median)"


_FAMILIES = {law.name.lower(): law for law in (Exponential, Fixed, Lognormal, Weibull, Gamma)}
_WORDS = Option("", ("exponential", "fixed"))
_PARAMETERS = {
    "lognormal": {
        "sigma": Amount("", positive=True),
        "error_factor": _Factor("", least=1, positive=True),
    },
    "weibull": {"shape": Amount("", positive=True)},
    "gamma": {"shape": Amount("", positive=True)},
}
_EXAMPLES = {
    "exponential": '"exponential"',
    "fixed": '"fixed"',
    "lognormal": "{ lognormal = { sigma = 0.8 } } or { lognormal = { error_factor = 2.7 } }",
    "weibull": "{ weibull = { shape = 2.5 } }",
    "gamma": "{ gamma = { shape = 3 } }",
}


@dataclass(eq=False)
class LawInput(Input):
    """Arrives as it is written, with a value for its parameter. `law_of` adds the mean."""

    default: Any = field(default="exponential", kw_only=True)
    many: bool = field(default=False, kw_only=True)  # a list may be given, and then arrives as one

    def bind(self, place: str, written: Any, binder: Binder) -> Any:
        if not isinstance(written, list | tuple):
            return _bind(place, written, binder)
        if not self.many:
            raise StudyError(f"{place}: takes one law, not a list; remove the brackets")
        if not written:
            raise StudyError(f"{place}: the list is empty; give at least one law")
        return [_bind(f"{place}[{k}]", one, binder) for k, one in enumerate(written, 1)]

    @property
    def accepts(self) -> str:
        tables = (f"{{ {name} = {{ {' or '.join(keys)} }} }}" for name, keys in _PARAMETERS.items())
        return f'"exponential", "fixed", {", ".join(tables)}' + ", or a list" * self.many


def _bind(place: str, written: Any, binder: Binder) -> Any:
    if isinstance(written, str) and (written in _WORDS.words or binder.labels(written)):
        return _WORDS.bind(place, written, binder)
    if isinstance(written, Mapping) and len(written) == 1:
        ((name, table),) = written.items()
    elif isinstance(written, str):
        name, table = written, None
    else:
        raise StudyError(f'{place}: needs one law, such as "fixed" or {_EXAMPLES["weibull"]}')
    if name not in _FAMILIES:
        raise StudyError(f"{place}: unknown law {quoted(str(name))}; {suggest(name, _FAMILIES)}")
    if name not in _PARAMETERS:
        raise StudyError(f"{place}: that law takes no parameter; write {_EXAMPLES[name]}")
    known, cure = _PARAMETERS[name], f"write {_EXAMPLES[name]}"
    for key in table if isinstance(table, Mapping) else ():
        if key not in known:
            raise StudyError(
                f"{place}.{name}.{key}: unknown key; {cure}, as the mean is the mtbf or mttr "
                "beside the law"
            )
    if not isinstance(table, Mapping) or len(table) != 1:
        raise StudyError(f"{place}: that law takes one parameter, by name; {cure}")
    ((key, value),) = table.items()
    return {name: {key: known[key].bind(f"{place}.{name}.{key}", value, binder)}}


def law_of(given: Any, mean: Value, delay: Value = 0.0) -> Law:
    """From the value of a `LawInput`, as a model or its simulator gets it."""
    if isinstance(given, str):
        return _FAMILIES[given](mean, delay=delay)
    ((name, table),) = given.items()
    ((key, value),) = table.items()
    return _FAMILIES[name](mean, maths.log(value) / _Z95 if key == "error_factor" else value, delay)

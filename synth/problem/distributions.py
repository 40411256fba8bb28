"""Parameters that are known only as a distribution."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

import synth.study as study
from synth.errors import StudyError, at, suggest
from synth.expressions import PLAIN, TIME, Dimension, Number, find_unit, si_unit
from synth.field import chi_square, doubts, read_log
from synth.files import MAX_TABLE_BYTES, Inputs, name_key
from synth.maths import Array, Interval

from .names import Names
from .variable_reader import alike


@dataclass(frozen=True)
class Distribution:
    dimension: Dimension
    quantile: Callable[[Array], Array]
    span: Interval
    described: str
    median: Fraction

    def as_number(self) -> Number:
        return Number(f"{float(self.median):g}", self.median, si_unit(self.dimension))


def _normal_score(share: Array) -> Array:
    from scipy.special import ndtri

    return ndtri(share)


def read_distribution(
    name: str, written: Mapping[str, Any], names: Names, inputs: Inputs
) -> Distribution:
    if "log" in written:
        return _from_log(name, study.FromLog(**written), names, inputs)
    law = study.Uncertain(**written)
    if len(law.model_fields_set) != 1:
        raise StudyError("needs just one of lognormal, normal, uniform and log; keep one")
    if law.lognormal:
        dimension, (median,) = _values(name, {"lognormal.median": law.lognormal.median}, names)
        plain, (factor,) = _values(
            "", {"lognormal.error_factor": law.lognormal.error_factor}, names
        )
        if median <= 0 or factor < 1 or plain != PLAIN:
            raise StudyError(
                "lognormal needs a median above 0 and a plain error_factor of 1 or more"
            )
        sigma = math.log(factor) / float(_normal_score(np.array(0.95)))
        words = (
            f"lognormal, median {law.lognormal.median}, error factor {law.lognormal.error_factor}"
        )
        return Distribution(
            dimension,
            lambda u: float(median) * np.exp(sigma * _normal_score(u)),
            Interval(0),
            words,
            median,
        )
    if law.normal:
        dimension, (mean, sd) = _values(
            name, {"normal.mean": law.normal.mean, "normal.sd": law.normal.sd}, names
        )
        if sd < 0:
            raise StudyError("normal.sd: is negative; give 0 or more")
        words = f"normal, mean {law.normal.mean}, sd {law.normal.sd}"
        return Distribution(
            dimension, lambda u: float(mean) + float(sd) * _normal_score(u), Interval(), words, mean
        )
    ends = law.uniform or []
    if len(ends) != 2:
        raise StudyError('uniform: needs its two ends, such as ["1 kHz", "3 kHz"]')
    dimension, (low, high) = _values(
        name, {f"uniform[{k}]": e for k, e in enumerate(ends, 1)}, names
    )
    if low > high:
        raise StudyError("uniform: the first end is above the second; swap them")
    span, words = Interval(float(low), float(high)), f"uniform from {ends[0]} to {ends[1]}"
    return Distribution(
        dimension, lambda u: span.low + u * (span.high - span.low), span, words, (low + high) / 2
    )


def _values(
    name: str, written: Mapping[str, Any], names: Names
) -> tuple[Dimension, list[Fraction]]:
    dimension, values = alike(name, written, names)
    return dimension, list(values.values())


def _from_log(name: str, given: study.FromLog, names: Names, inputs: Inputs) -> Distribution:
    """The distribution whose quantiles are the cautious bounds of `synth fit`."""
    with at(given.log):
        content, dialect = inputs.read(given.log, MAX_TABLE_BYTES), given.dialect()
        key = (given.log, str(given.from_), str(given.to), dialect)
        log = inputs.once(key, lambda: read_log(content, given.from_, given.to, dialect))
        items = {name_key(item): history for item, history in log.items.items()}
        if given.item is None and len(items) > 1:
            raise StudyError(f"has several items; add item, and {suggest('', log.items)}")
        item = next(iter(log.items)) if given.item is None else given.item
        history = items.get(name_key(item))
        if history is None:
            raise StudyError(f'has no item "{item}"; {suggest(item, log.items)}')
        failures = len(history.failure_ages)
        time, events, evidence = history.up_time, failures + 1, f"{failures} failure(s)"
        if given.estimate == "mttr":
            time, events, evidence = (
                history.down_time,
                history.repairs,
                f"{history.repairs} repair(s)",
            )
        if not time or not events:
            raise StudyError(
                f"shows no {given.estimate} for {item}; widen the window, or give a value"
            )

    def quantile(share: Array) -> Array:
        return 2 * time / chi_square(1 - share, 2 * events)

    names.units.setdefault(name, []).append(find_unit("h"))
    words = f"{given.estimate} of {item} in {given.log}, from {evidence} in {time / 3600:,.6g} h"
    words = " ".join([f"{words}.", *log.notes, *doubts(history)]).removesuffix(".")
    return Distribution(
        TIME, quantile, Interval(0), words, Fraction(float(quantile(np.array(0.5))))
    )

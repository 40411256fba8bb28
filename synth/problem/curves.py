"""A study's curves, from points or from a table, as functions for its expressions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

import synth.study as study
from synth.errors import StudyError, at, quoted
from synth.expressions import RESERVED, Tabulated, names_in
from synth.files import MAX_TABLE_BYTES, Inputs
from synth.maths.curve import Curve

from .curve_tables import Axis, Points, read_points
from .names import Names
from .variable_reader import alike

MAX_POINTS = 10_000


def define_curves(written: Mapping[str, study.Curve], names: Names, inputs: Inputs) -> list[str]:
    """Returns remarks on how their tables were read."""
    remarks = []
    for name, given in written.items():
        place = f"curves.{name}"
        if not name.isidentifier() or name in RESERVED:
            cure = "a function has that name" if name in RESERVED else "use letters, digits and _"
            raise StudyError(f'{place}: "{name}" cannot be a name; {cure}')
        names.claim(name, place)
        with at(place):
            points = _points(given, names, inputs)
            with at(given.file or ""):
                names.add_curve(name, _tabulated(points, given), points.x.units + points.y.units)
        remarks += [f"Warning: {name} reads {given.file}. {note}" for note in points.notes]
    return remarks


def _points(given: study.Curve, names: Names, inputs: Inputs) -> Points:
    if (given.file is None) == (given.points is None):
        raise StudyError("needs either file with x and y, or points; give one of the two")
    if given.file is None:
        for key in sorted(given.model_fields_set - {"points", "between"}):
            raise StudyError(f"{key} is for a file; remove it, and give each point its units")
        return _listed(given.points, names)
    columns = dict(given.dialect().columns)
    for key in columns.keys() - {"x", "y"} | ({"scheduled"} & given.model_fields_set):
        raise StudyError(f"a curve has no {key}; name its two columns with x and y")
    x, y = (getattr(given, key) or " ".join(columns.get(key, ())) for key in "xy")
    if not x or not y:
        raise StudyError('needs the headings of two columns, as in x = "mtbf", y = "price"')
    with at(given.file):
        content = inputs.read(given.file, MAX_TABLE_BYTES)
        how = (x, y), (given.x_unit, given.y_unit), given.dialect()
        return inputs.once((given.file, read_points, how), lambda: read_points(content, *how))


def _listed(pairs: Any, names: Names) -> Points:
    if not isinstance(pairs, Sequence) or not all(
        isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs
    ):
        raise StudyError('points: needs a list of pairs, such as [["1 GHz", 12], ["2 GHz", 15]]')
    places = [f"points[{k}]" for k in range(1, len(pairs) + 1)]
    for place, pair in zip(places, pairs, strict=True):
        with at(place):
            for name in (name for written in pair for name in names_in(names.read(written))):
                raise StudyError(
                    f'"{name}" is no number; write one, and scale the curve where it is used'
                )

    def axis(k: int) -> Axis:
        written = [pair[k] for pair in pairs]
        dimension, values = alike("", dict(zip(places, written, strict=True)), names)
        return Axis(np.array(list(values.values()), float), dimension, list(map(str, written)), [])

    return Points(axis(0), axis(1), places, [])


def _tabulated(points: Points, given: study.Curve) -> Tabulated:
    x, y = points.x, points.y
    kept = list(_in_order(points))
    if not 2 <= len(kept) <= MAX_POINTS:
        raise StudyError(f"has {len(kept):,} different point(s); give 2 to {MAX_POINTS:,}")
    curve = Curve(x.values[kept], y.values[kept], given.between)
    for key, axis, logarithmic in (("x", x, curve.log_x), ("y", y, curve.log_y)):
        if logarithmic and axis.values[row := axis.values.argmin()] <= 0:
            other = "log_y" if key == "x" else "log_x"
            raise StudyError(
                f"{points.places[row]}: {key} is {axis.texts[row]}, which has no logarithm; "
                f'use between = "linear" or "{other}"'
            )
    ends = f"from {x.texts[kept[0]]} to {x.texts[kept[-1]]}"
    source = f" of {given.file}" * bool(given.file)
    return Tabulated(
        curve,
        curve.span,
        smooth=False,
        curve=curve,
        takes=x.dimension,
        gives=y.dimension,
        beyond=f"is beyond the curve, which runs {ends}; keep within that, or add points",
        described=f"{len(kept):,} points{source}, {ends}; {given.between} between them",
    )


def _in_order(points: Points) -> Iterator[int]:
    """The rows by rising x. A point that is given twice counts once."""
    x, y, last = points.x.values, points.y.values, None
    for row in np.argsort(x, kind="stable").tolist():
        if last is None or not np.isclose(x[row], x[last], rtol=1e-12, atol=0):
            yield (last := row)
        elif not np.isclose(y[row], y[last], rtol=1e-12, atol=0):
            raise StudyError(
                f"{points.places[last]} and {points.places[row]} give "
                f"{quoted(points.x.texts[row])} two values, {points.y.texts[last]} and "
                f'{points.y.texts[row]}; keep one, and for jumps use between = "steps"'
            )

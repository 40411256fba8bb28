"""Designs as pandas frames in SI: those that a program gives, and those that it gets."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from synth.errors import StudyError, at, quoted, suggest
from synth.expressions import TIME
from synth.maths import Array
from synth.pipeline import Job
from synth.pipeline.batch_evaluation import MARGIN, evaluate_many, stored_names
from synth.problem import Named, Problem
from synth.results import Design
from synth.study.values import has_names, native
from synth.words import listed

if TYPE_CHECKING:
    import pandas as pd

MEETS = "meets_constraints"
_LOOSE = 80  # columns that need no copy into one block; pandas complains of more than 100


def frame_of(designs: list[Design], columns: list[str] | None = None) -> pd.DataFrame:
    import pandas as pd

    rows = [d.values | {MARGIN + name: m for name, m in d.margins.items()} for d in designs]
    frame = pd.DataFrame(rows, columns=columns or None)
    return frame.astype({name: float for name, column in frame.items() if column.isna().all()})


def evaluated_frame(job: Job, designs: Any) -> pd.DataFrame:
    import pandas as pd

    with at(job.source.name):
        problem = job.problem
        with at("designs"):
            frame = _as_frame(designs)
            given = _inputs(job, frame)
            columns = evaluate_many(job, given, frame.index)
    stored, notes = stored_names(problem), []
    typed = {n: _typed(problem, stored.get(n, ""), column) for n, column in columns.values.items()}
    if count := np.count_nonzero(~columns.defined):
        first = native(frame.index[columns.defined.argmin()])
        notes.append(
            f"{count:,} of {len(frame):,} designs are undefined, and have NaN for every margin. "
            f"The first is row {first}: {columns.cause}."
        )
        warnings.warn(notes[0], stacklevel=4)
    parameters = {name: column.copy() for name, column in given.items() if name not in typed}
    answer = pd.DataFrame(parameters | typed, index=frame.index, copy=len(typed) > _LOOSE)
    answer.attrs["notes"] = [*notes, *problem.declared.remarks]
    return answer


def _as_frame(designs: Any) -> pd.DataFrame:
    import pandas as pd

    if isinstance(designs, pd.Series) and has_names(designs):  # one row of a frame
        designs = pd.DataFrame([designs]).infer_objects()
    elif isinstance(designs, Mapping):
        designs = _broadcast(designs)
    elif getattr(getattr(designs, "dtype", None), "names", None) or (
        isinstance(designs, list | tuple) and all(isinstance(row, Mapping) for row in designs)
    ):
        designs = pd.DataFrame(designs)
    if not isinstance(designs, pd.DataFrame):
        sort = type(designs).__name__
        raise StudyError(f"needs a frame, or a dictionary of arrays by name, not a {sort}")
    for name in designs.columns[designs.columns.duplicated()]:
        raise StudyError(f"has the column {quoted(str(name))} twice; keep one")
    return designs


def _broadcast(columns: Mapping[Any, Any]) -> pd.DataFrame:
    """As NumPy does it, and then flattened. Series lend their index."""
    import pandas as pd

    indexes = {name: one.index for name, one in columns.items() if isinstance(one, pd.Series)}
    index = next(iter(indexes.values()), None)
    if not all(other.equals(index) for other in indexes.values()):
        raise StudyError(f"{listed(list(indexes))} differ in their index; align them in a frame")
    arrays = {}
    for name, one in columns.items():
        with at(str(name)):
            if np.ma.is_masked(one) or not isinstance(one, np.ndarray | pd.Series | pd.Index):
                one = np.array(native(one), dtype=object)
            arrays[name] = np.asarray(one)
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} has {array.shape}" for name, array in arrays.items())
        raise StudyError(f"the shapes do not fit: {shapes}; give arrays of one length") from None
    flat = {name: np.broadcast_to(array, shape).ravel() for name, array in arrays.items()}
    if index is None or shape != index.shape:
        index = pd.RangeIndex(int(np.prod(shape)), name="design")
    return pd.DataFrame(flat, index=index, copy=False)


def _inputs(job: Job, frame: pd.DataFrame) -> dict[str, Array]:
    """The variables and parameters. What a result works out from those is worked out again."""
    problem, declared = job.problem, job.problem.declared
    stored, own = stored_names(problem), job.statement.parameters
    outputs = {*stored, *(MARGIN + c.name for c in problem.constraints), MEETS}
    inputs = {*declared.variables, *declared.parameters}
    for name in map(str, frame.columns):
        if name not in inputs | outputs and name.partition(".")[0] not in problem.functions:
            cure = suggest(name, [*declared.variables, *declared.parameters])
            raise StudyError(
                f"the column {quoted(name)} is no name of the study; drop it, or {cure}"
            )
    if missing := [v.name for v in problem.variables if v.name not in frame]:
        raise StudyError(f"no value is given for {listed(missing)}; add a column for each variable")
    given = {name: _numbers(problem, name, frame[name]) for name in frame if name in inputs}
    is_a_result = len(given) < len(frame.columns)
    for name in list(given):
        span = problem.graph.named_facts[name].span
        if name in job.overrides:
            if np.any(given.pop(name) != span.low):
                raise StudyError(f"{name} has another value in --set; keep one of the two")
        elif is_a_result and name in stored and name in declared.parameters:
            is_derived = name not in own or problem.graph.needs[name]
            if is_derived or np.all(given[name] == declared.names.constants.named(name)):
                del given[name]
    return given


def _numbers(problem: Problem, name: str, column: pd.Series) -> Array:
    """In SI; for a choice among names, their numbers."""
    import pandas as pd

    def refuse(wrong: Array, fault: str) -> None:
        if wrong.any():
            raise StudyError(f"{name}, row {native(column.index[wrong.argmax()])}: {fault}")

    refuse(column.isna().to_numpy(), "has no value; give one, or drop the row")
    column = column.infer_objects()
    is_label = isinstance(problem.declared.variables.get(name), Named)
    if column.dtype.kind == "m" and problem.graph.named_facts[name].dimension == TIME:
        return (column / pd.Timedelta(seconds=1)).to_numpy(float)
    if column.dtype.kind in "iuf" and not is_label:
        numbers = column.to_numpy()
        if numbers.dtype.kind == "f" and numbers.itemsize < 8:  # by their digits, as elsewhere
            numbers = numbers.astype(str)
        numbers = numbers.astype(float, copy=False)
        refuse(np.isinf(numbers), "is infinite; give a finite value")
        return numbers
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:
        raise StudyError(f"{name}: has a list in a cell; give one value for each design") from None
    values = np.empty(len(distinct))
    for k, one in enumerate(distinct):
        try:
            one = native(one)
            is_in_si = type(one) in (int, float, Decimal) and not is_label and math.isfinite(one)
            values[k] = one if is_in_si else problem.declared.read_value(name, one)
        except StudyError as error:
            refuse(codes == k, str(error))
    return values[codes]


def _typed(problem: Problem, name: str, column: Array) -> Any:
    """Labels and whole numbers, as a result has them."""
    import pandas as pd

    variable, facts = problem.declared.variables.get(name), problem.graph.named_facts.get(name)
    if isinstance(variable, Named):
        return pd.Index(variable.labels).array.take(column.astype(np.intp))
    whole = variable.whole if variable else facts and facts.whole and not facts.dimension.powers
    return np.rint(column).astype(np.int64) if whole and np.all(np.abs(column) < 2**53) else column

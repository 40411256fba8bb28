"""Optuna's trials as a frame, with the study's own values in place of those that a sampler saw."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from synth.engines import JOURNAL
from synth.pipeline import Job
from synth.pipeline.trial_storage import trial_storage
from synth.results import ObjectiveInfo, Record

if TYPE_CHECKING:
    import pandas as pd
    from optuna.trial import FrozenTrial

    from synth.engines.blackbox.journals import Search


class Trials:
    """Those of a result: from its folder's journal, or as the search left them."""

    def __init__(self, journal: bytes = b"") -> None:
        self._journal = journal
        self._search: Search | None = None

    @staticmethod
    def in_folder(folder: Path) -> Trials:
        try:
            return Trials((folder / JOURNAL).read_bytes())
        except OSError:
            return Trials()

    def take(self, job: Job, study: Any) -> None:
        from synth.engines.blackbox.journals import Search

        self._search = Search.of(study, trial_storage(job, None, None, resume=False))

    def __bool__(self) -> bool:
        return bool(self._search or self._journal)

    def journal(self) -> bytes:
        return self._search.journal() if self._search else self._journal

    def frozen(self) -> list[FrozenTrial]:
        from synth.engines.blackbox.journals import trials_in

        return self._search.trials if self._search else trials_in(self._journal)

    def are_in(self, folder: Path) -> bool:
        ours, theirs = (
            [(trial.datetime_start, trial.params) for trial in one.frozen()]
            for one in (self, Trials.in_folder(folder))
        )
        return ours == theirs


def trial_frame(record: Record, kept: Trials) -> pd.DataFrame | None:
    """Its columns are named as by Optuna's `trials_dataframe`."""
    import pandas as pd

    trials = kept.frozen()
    outcomes = [trial.user_attrs.get("outcome", {}) for trial in trials]
    free = {name: about for name, about in record.outline.variables.items() if not about.fixed}
    finished = [trial for trial, outcome in zip(trials, outcomes, strict=True) if outcome]
    if len(finished) != record.trials or any(t.params.keys() != free.keys() for t in finished):
        why = "is damaged, or is another search's" if kept else "was not kept with this result"
        warnings.warn(f"The journal of the {record.trials:,} trials {why}.", stacklevel=3)
        return None

    def column(key: str, k: int, *, defined: bool = False) -> Any:
        known = (one and not (defined and one["cause"]) for one in outcomes)
        return np.array(
            [one[key][k] if ok else np.nan for one, ok in zip(outcomes, known, strict=True)]
        )

    columns: dict[str, Any] = {"number": [trial.number for trial in trials]}
    for k, objective in enumerate(objectives := record.outline.objectives):
        heading = f"values_{objective.name}" if objectives[1:] else "value"
        columns[heading] = _value(objective, column("losses", k, defined=True))
    start = columns["datetime_start"] = pd.to_datetime([t.datetime_start for t in trials])
    end = columns["datetime_complete"] = pd.to_datetime([t.datetime_complete for t in trials])
    columns["duration"] = end - start
    for k, (name, about) in enumerate(free.items()):
        values = [t.params.get(name) for t in trials] if about.min is None else column("point", k)
        is_whole = about.min is not None and _is_whole(record, name, values, finished)
        columns[f"params_{name}"] = np.asarray(values, dtype=np.int64) if is_whole else values
    columns["feasible"] = [one.get("violation") == 0 for one in outcomes]
    columns["cause"] = [one.get("cause", "it was cut off") for one in outcomes]
    columns["state"] = ["FAIL" if cause else "COMPLETE" for cause in columns["cause"]]
    return pd.DataFrame(columns)


def _value(objective: ObjectiveInfo, loss: Any) -> Any:
    if objective.probability:  # the loss is the odds
        return (1 if objective.maximize else loss) / (1 + loss)
    return -loss if objective.maximize else loss


def _is_whole(record: Record, name: str, values: Any, trials: Sequence[FrozenTrial]) -> bool:
    is_discrete = all(isinstance(trial.params[name], int) for trial in trials)
    return is_discrete and not record.outline.unit(name).symbol and bool(np.all(values % 1 == 0))

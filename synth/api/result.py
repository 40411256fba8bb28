from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from synth.analysis import Line
from synth.analysis.bids.offers import OFFER
from synth.engines import journals
from synth.engines.storage import journal_for
from synth.errors import StudyError
from synth.files import write_atomically
from synth.files.locks import reserved
from synth.pipeline import Job, choose_again
from synth.report import folder as folders
from synth.report import plots, sheets, tables
from synth.report.account import sentences
from synth.results import Design, Record
from synth.study import TableOptions
from synth.study.values import has_names, is_pandas

from . import display
from .frames import frame_of
from .keywords import as_path, as_table, as_texts, as_wish, in_keywords, public
from .trials import Trials, trial_frame

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure


class Result:
    """The verified designs of a run, with one of them chosen and analysed."""

    def __init__(self, record: Record, job: Job, trials: Trials | None = None) -> None:
        self._record, self._job = record, job
        self._trials = trials if trials and record.trials else Trials()

    @property
    def status(self) -> str:
        """One of optimal, feasible, infeasible and not_found."""
        return self._record.status

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended the run, which then holds the best so far."""
        return self._record.interrupted

    @property
    def gap(self) -> float | None:
        return self._record.gap

    @property
    def chosen(self) -> int | None:
        """The chosen design's row in `designs`."""
        return self._record.chosen

    @property
    def design(self) -> Design | None:
        return None if self.chosen is None else self._record.designs[self.chosen]

    @property
    def designs(self) -> pd.DataFrame:
        """A row for each design, in SI: its values, and its margins as `margin.NAME`."""
        columns = [] if self._record.designs else list(self._record.outline.variables)
        return frame_of(self._record.designs, columns).rename_axis("design")

    @property
    def specification(self) -> pd.DataFrame:
        """A row for each requirement on the chosen design's variables."""
        import pandas as pd

        return pd.DataFrame(
            map(asdict, self._record.specification), columns=[f.name for f in fields(Line)]
        )

    @property
    def trials(self) -> pd.DataFrame | None:
        """A row for each of Optuna's trials, in SI; None if another engine searched."""
        return trial_frame(self._record, self._trials) if self._record.trials else None

    @public(pick="wish", allow_python="load_result's allow_python")
    def pick(
        self,
        wish: str | int | Mapping[str, float] | None = None,
        *,
        margin: float | str | None = None,
    ) -> Result:
        """This result with another design chosen, or another design margin: see `synth report`."""
        job = Job.of(self._job.statement, self._job.source, self._job.overrides, margin=margin)
        job = replace(job, built=self._job.problem)
        record = choose_again(self._record, job, None if wish is None else as_wish("wish", wish))
        return Result(record, job, self._trials)

    @public()
    def check(
        self,
        values: Mapping[str, Any] | pd.DataFrame | str | Path,
        *,
        ignore: str | Iterable[str] = (),
        columns: Mapping[str, str] | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> dict[str, Any]:
        """Holds offers against this specification, and gives what `synth check --json` prints.

        `values` is one offer by name, such offers by bidder, a frame with a column for each bidder,
        or the path of a table of bids. The keywords are for that table, as the command's flags are.
        """
        from synth.pipeline.checking import Tender

        tender = Tender(self._record, self._job)
        if isinstance(values, str | os.PathLike):
            options = TableOptions(columns=columns, sheet=sheet, encoding=encoding, decimal=decimal)
            dialect, issued = options.dialect(as_flags=True), sheets.requirement_rows(self._record)
            table = tender.read(Path(values), dialect, as_texts("ignore", ignore), issued[0])
            return tender.check(*table).to_dict()
        bids = {bidder: tender.given(offer) for bidder, offer in _offers(values).items()}
        return tender.check(bids).to_dict()

    def to_dict(self) -> dict[str, Any]:
        """What result.json holds."""
        return asdict(self._record)

    @public(out="")
    def save(
        self,
        folder: str | Path,
        *,
        report: bool = True,
        overwrite: bool = False,
        formats: str | Iterable[str] = (),
    ) -> None:
        """Write a result folder, whole or not at all."""
        folder, source, formats = (
            as_path("folder", folder),
            self._job.source,
            as_texts("formats", formats),
        )
        with reserved(folder):
            is_new = self._trials and not self._trials.are_in(folder)
            if not overwrite:
                others = [path.name for path in journals(folder)] if is_new else []
                folders.check_free(folder, [*folders.result_files(folder, source), *others])
            draft = journal_for(folder, afresh=True) if is_new else None
            if draft:
                write_atomically(folder / draft, self._trials.journal())
            notes = folders.write_folder(
                folder,
                self._record,
                source,
                report=report,
                overwrite=overwrite,
                journal=draft,
                formats=formats,
            )
        for note in notes:
            warnings.warn(in_keywords(note, {}), stacklevel=3)

    @public()
    def plot(self) -> Figure:
        """The front; or for a single design, the inputs that matter most."""
        from plotly.graph_objects import Figure

        record = self._record
        if len(record.designs) > 1:
            many = len(record.outline.objectives) > 2
            return Figure((plots.parallel_plot if many else plots.front_plot)(record))
        if not record.tornadoes:
            raise StudyError("there is nothing to plot; print the result instead")
        return Figure(plots.tornado_plot(record.tornadoes[-1], record))

    def __repr__(self) -> str:
        return "\n".join([f"{self._record.title}: {self.status}", *sentences.answer(self._record)])

    def _repr_html_(self) -> str:
        heading, *lines = repr(self).splitlines()
        table = tables.overview_table(self._record)
        issued = [(line.id, line.text) for line in self._record.specification]
        return display.block(
            display.paragraph(lines, heading),
            display.table(table.header, table.rows),
            display.table(("id", "requirement"), issued),
        )


def _offers(values: Any) -> dict[str, dict[str, Any]]:
    """By bidder. An empty cell of a frame or of a Series offers nothing."""
    if is_pandas(values, "DataFrame"):
        named = values.set_index("name") if "name" in values else values
        if named.columns.has_duplicates or not has_names(named):
            raise StudyError(
                "values: a frame needs one column for each bidder, and the variables or the "
                "requirements' ids as its index; transpose it, or set its index"
            )
        values = dict(named.items())
    is_many = isinstance(values, Mapping) and all(hasattr(one, "items") for one in values.values())
    return {
        str(bidder): as_table("values", offer.dropna() if is_pandas(offer, "Series") else offer)
        for bidder, offer in (values if is_many and values else {OFFER: values}).items()
    }

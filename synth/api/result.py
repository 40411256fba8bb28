from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields, replace
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from synth.analysis import Line
from synth.analysis.bids.offers import OFFER
from synth.errors import StudyError
from synth.files import Dialect
from synth.files.locks import reserved
from synth.pipeline import Job, choose_again
from synth.report import folder as folders
from synth.report import plots, sheets, tables
from synth.report.account import sentences
from synth.results import Design, Record

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure


def frame_of(designs: list[Design], columns: list[str] | None = None) -> pd.DataFrame:
    import pandas as pd

    rows = [d.values | {f"margin.{name}": m for name, m in d.margins.items()} for d in designs]
    return pd.DataFrame(rows, columns=columns or None)


class Result:
    """The verified designs of a run, with one of them chosen and analysed."""

    def __init__(self, record: Record, job: Job) -> None:
        self._record, self._job = record, job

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

    def pick(self, wish: str | int | None = None, *, margin: float | str | None = None) -> Result:
        """This result with another design chosen, or another design margin: see `synth report`."""
        job = Job.of(self._job.statement, self._job.source, self._job.overrides, margin=margin)
        job = replace(job, built=self._job.problem)
        return Result(choose_again(self._record, job, wish), job)

    def check(self, values: Mapping[str, Any] | str | Path) -> dict[str, Any]:
        """Holds offers against this specification, and gives what `synth check --json` prints.

        `values` is one offer by name, such offers by bidder, or the path of a table of bids.
        """
        from synth.pipeline.checking import Tender

        tender = Tender(self._record, self._job)
        if isinstance(values, str | Path):
            issued = sheets.requirement_rows(self._record)[0]
            table = tender.read(Path(values), Dialect(as_flags=True), issued=issued)
            return tender.check(*table).to_dict()
        offers = dict(values)  # a frame, too
        if not (offers and all(hasattr(offer, "items") for offer in offers.values())):
            offers = {OFFER: offers}
        return tender.check({str(k): tender.given(one) for k, one in offers.items()}).to_dict()

    def to_dict(self) -> dict[str, Any]:
        """What result.json holds."""
        return asdict(self._record)

    def save(
        self,
        folder: str | Path,
        *,
        report: bool = True,
        overwrite: bool = False,
        formats: str | Iterable[str] = (),
    ) -> None:
        folder, source = Path(folder), self._job.source
        with reserved(folder):
            if not overwrite:
                folders.check_free(folder, folders.result_files(folder, source))
            notes = folders.write_folder(
                folder, self._record, source, report=report, overwrite=overwrite, formats=formats
            )
        for note in notes:
            warnings.warn(note, stacklevel=2)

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
        import pandas as pd

        table = tables.overview_table(self._record)
        frame = pd.DataFrame(table.rows, columns=table.header)
        words = "<br>".join(map(escape, repr(self).splitlines()))
        return f"<p>{words}</p>{frame.to_html(index=False, max_rows=20, border=0)}"

"""Where the trials of a search are kept, and the names of their journals."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

JOURNAL = "trials.journal"
_JOURNALS = re.compile(r"trials\.journal(\.\d+\.part)?")


@dataclass(frozen=True)
class TrialStorage:
    """Where trials are kept: at `url`, or else in a journal in `folder`."""

    name: str
    identity: dict[str, str]  # what the study says, so that a resumed run can tell what changed
    folder: Path | None
    url: str | None
    resume: bool
    journal: str | None = None  # its name, from a caller that has reserved the folder

    def drop_draft(self) -> None:
        """One without a good trial, which --resume would prefer to the journal that it replaces."""
        if self.folder and self.journal and self.journal != JOURNAL:
            (self.folder / self.journal).unlink(missing_ok=True)


def journals(folder: Path) -> list[Path]:
    """Oldest first. A search that is to replace another keeps a draft until it has its result."""
    paths = [p for p in folder.glob(f"{JOURNAL}*") if _JOURNALS.fullmatch(p.name)]
    return sorted(paths, key=_generation)


def journal_for(folder: Path, *, afresh: bool) -> str:
    """The name of the latest journal, or of a new draft."""
    kept = journals(folder)
    if not kept:
        return JOURNAL
    return f"{JOURNAL}.{_generation(kept[-1]) + 1}.part" if afresh else kept[-1].name


def _generation(journal: Path) -> int:
    return int(re.sub(r"\D", "", journal.name) or 0)

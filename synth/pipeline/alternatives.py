"""A study once for each value of a discrete variable."""

from __future__ import annotations

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synth.analysis import unit_for
from synth.errors import StudyError, at, suggest
from synth.expressions import si_unit
from synth.problem import Discrete, Named

from .job import Job

MOST_ALTERNATIVES = 30  # each is a whole search, and a colour on one plot
_LONGEST_FOLDER = 60  # letters; at four bytes each, a file system takes few more


@dataclass(frozen=True)
class Alternative:
    value: str  # in words
    folder: str
    job: Job


def alternatives(job: Job, name: str) -> list[Alternative]:
    with at(f"--by {name}"):
        settings = _settings(job, _variable(job, name))
    folders = folder_names(name, list(settings))
    return [
        Alternative(value, folder, Job(job.statement, job.source, {**job.overrides, name: setting}))
        for (value, setting), folder in zip(settings.items(), folders, strict=True)
    ]


def _variable(job: Job, name: str) -> Discrete:
    declared = job.problem.declared
    variable = declared.variables.get(name)
    if name in job.overrides:
        raise StudyError("is fixed by --set; drop one of the two flags")
    if name in declared.parameters:
        raise StudyError("is a parameter; make it a variable with choices, or use synth sweep")
    if variable is None:
        known = [name for name, one in declared.variables.items() if isinstance(one, Discrete)]
        raise StudyError(f"is no discrete variable; {suggest(name, known)}")
    if not isinstance(variable, Discrete):
        raise StudyError("is continuous; give it a step or choices, or use synth sweep")
    if variable.count > MOST_ALTERNATIVES:
        raise StudyError(
            f"has {variable.count:,} values, and at most {MOST_ALTERNATIVES} are compared; "
            "narrow its range, or list the choices that matter"
        )
    return variable


def _settings(job: Job, variable: Discrete) -> dict[str, str]:
    """For each value in words, what --set must say to give exactly it."""
    if isinstance(variable, Named):
        return {label: label for label in variable.labels}

    def meant(text: str) -> float:
        return float(job.problem.declared.names.constant(text, variable.name)[2])

    stated = job.statement.variables.get(variable.name)
    written = {meant(text): text for text in map(str, (stated and stated.choices) or ())}
    values = variable.at(np.arange(variable.count)).tolist()
    unit = unit_for(job.problem, variable.name, variable.dimension, values)
    settings = {}
    for value in values:
        text = written.get(value) or unit.after(f"{value / unit.size:.15g}")
        in_si = f"{value!r} {si_unit(variable.dimension).symbol}".strip()
        settings[in_si if text in settings else text] = text if meant(text) == value else in_si
    return settings


def folder_names(name: str, values: Sequence[str]) -> list[str]:
    """Safe on any system, and distinct even where case is ignored. The variable's name in front
    keeps clear of Windows' devices, such as CON."""

    def safe(text: str) -> str:
        return re.sub(r"[^\w.-]+", "-", unicodedata.normalize("NFKC", text))

    prefix = safe(name).replace(".", "-").strip("-")[: _LONGEST_FOLDER // 2] or "by"
    plain = [f"{prefix}-{safe(value)}"[:_LONGEST_FOLDER].rstrip(".-") for value in values]
    uses = Counter(folder.upper().casefold() for folder in plain)
    return [
        folder
        if uses[folder.upper().casefold()] == 1 and folder != prefix
        else f"{folder}+{hashlib.sha256(value.encode()).hexdigest()[:8]}"
        for folder, value in zip(plain, values, strict=True)
    ]

"""The commands that solve a study and evaluate one design."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from .options import (
    PICK,
    AllowPython,
    Engine,
    Formats,
    Json,
    Margin,
    Out,
    Overwrite,
    Scheduler,
    Seed,
    Set,
    StudyName,
    TrialTimeout,
    Workers,
    assignments,
)
from .streams import prints_to_stderr


def run(
    study: StudyName,
    out: Out = None,
    set_: Set = None,
    by: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Solve for each value of this variable, and compare."),
    ] = None,
    engine: Engine = None,
    sampler: Annotated[
        str | None, typer.Option(help="Optuna's sampler: auto, surrogate, tpe or nsga2.")
    ] = None,
    seed: Seed = None,
    trials: Annotated[int | None, typer.Option(help="How many Optuna trials in all.")] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="A time limit for the search and its proof."),
    ] = None,
    points: Annotated[int | None, typer.Option(help="How many designs on a Pareto front.")] = None,
    samples: Annotated[
        int | None, typer.Option(help="How many fresh samples verify a confidence.")
    ] = None,
    margin: Margin = None,
    pick: Annotated[str, typer.Option(help=PICK)] = "knee",
    workers: Workers = None,
    scheduler: Scheduler = None,
    trial_timeout: TrialTimeout = None,
    storage: Annotated[
        str | None, typer.Option(metavar="URL", help="Keep trials in this database.")
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on from the trials that were kept.")
    ] = False,
    allow_python: AllowPython = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no report.html.")] = False,
    formats: Formats = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Solve a study, and write its result and report."""
    from synth.errors import at
    from synth.pipeline import Job
    from synth.report.documents import documents_named
    from synth.report.folder import claimed

    from .solving import Flags, run_by, run_whole

    with at("--format"):
        documents_named(formats or ())
    job = Job.read(
        study,
        assignments(set_),
        trusted=allow_python,
        margin=margin,
        engine=engine,
        sampler=sampler,
        seed=seed,
        trials=trials,
        time_limit=time_limit,
        points=points,
        samples=samples,
        workers=workers,
        scheduler=scheduler,
        trial_timeout=trial_timeout,
        storage=storage,
    )
    flags = Flags(pick, resume, overwrite, not no_report, as_json, allow_python, formats or ())
    with claimed(out, Path(study).stem, latest=resume) as folder:
        status = run_whole(job, folder, flags) if by is None else run_by(by, job, folder, flags)
    raise typer.Exit(status)


def evaluate_design(
    study: StudyName, set_: Set = None, allow_python: AllowPython = False, as_json: Json = False
) -> None:
    """Show the values and margins of one design, whose variables --set gives."""
    from synth.pipeline import Job, evaluate, evaluation_notes
    from synth.report import folder, terminal
    from synth.results import describe

    job = Job.read(study, assignments(set_), trusted=allow_python)
    with prints_to_stderr(descriptor_too=as_json and allow_python):
        design = evaluate(job)
        notes = [] if as_json else evaluation_notes(job)
    if as_json:
        print(folder.as_json(design))
    else:
        outline = describe(job.problem, [design])
        terminal.print_design(terminal.console(), design, outline, notes)

"""The commands that solve a study and evaluate one design."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from .options import (
    INTERRUPTED,
    NO_DESIGN,
    PICK,
    AllowPython,
    Engine,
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
from .progress import progress_bar
from .streams import prints_to_stderr, show


def run(
    study: StudyName,
    out: Out = None,
    set_: Set = None,
    engine: Engine = None,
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
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Solve a study, and write its result and report."""
    from synth.engines import journal_for
    from synth.pipeline import Job, solve
    from synth.report import folder as folders

    job = Job.read(
        study,
        assignments(set_),
        trusted=allow_python,
        margin=margin,
        engine=engine,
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
    with folders.claimed(out, Path(study).stem, latest=resume) as folder:
        overwrite = folders.check_run(folder, job, overwrite=overwrite, resume=resume)
        journal = journal_for(folder, afresh=not resume)
        with prints_to_stderr(descriptor_too=as_json and allow_python), progress_bar() as progress:
            job = replace(job, progress=progress)
            record = solve(job, pick, folder, journal=journal, resume=resume)
        try:
            show(record, as_json=as_json)
        finally:  # a closed pipe must not cost the result
            folders.write_folder(
                folder,
                record,
                job.source,
                report=not no_report,
                overwrite=overwrite,
                journal=journal,
            )
    typer.echo(f"Wrote {folder / (folders.RESULT if no_report else folders.REPORT)}", err=as_json)
    if record.interrupted:
        raise typer.Exit(INTERRUPTED)
    if record.chosen is None:
        raise typer.Exit(NO_DESIGN)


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

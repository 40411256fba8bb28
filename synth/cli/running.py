"""The commands that solve a study, evaluate one design, and write a report again."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import synth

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
from .streams import prints_to_stderr


def run(
    study: StudyName,
    out: Out = None,
    set_: Set = None,
    engine: Engine = None,
    seed: Seed = None,
    trials: Annotated[int | None, typer.Option(help="How many Optuna trials in all.")] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For the search and its proof.")
    ] = None,
    points: Annotated[int | None, typer.Option(help="How many designs on a front.")] = None,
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
    from synth.engines.run import journal_for
    from synth.report import folder as folders

    loaded = synth.load(study, allow_python=allow_python)
    job = loaded._job(
        assignments(set_),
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
            job = replace(job, progress=progress, journal=journal)
            result = loaded._solve(job, pick, folder, resume=resume)
        try:
            _show(result, as_json=as_json)
        finally:  # a closed pipe must not cost the result
            folders.write_folder(
                folder,
                result._record,
                job.source,
                report=not no_report,
                overwrite=overwrite,
                journal=journal,
            )
    typer.echo(f"Wrote {folder / (folders.RESULT if no_report else folders.REPORT)}", err=as_json)
    if result.interrupted:
        raise typer.Exit(INTERRUPTED)
    if result.design is None:
        raise typer.Exit(NO_DESIGN)


def _show(result: synth.Result, *, as_json: bool) -> None:
    from synth.report import folder, terminal

    if as_json:
        print(folder.as_json(result.to_dict()))
    else:
        terminal.print_summary(terminal.console(), result._record)


def evaluate(
    study: StudyName, set_: Set = None, allow_python: AllowPython = False, as_json: Json = False
) -> None:
    """Show the values and margins of one design, whose variables --set gives."""
    from synth.report import folder, terminal
    from synth.results import describe

    loaded = synth.load(study, allow_python=allow_python)
    job = loaded._job(assignments(set_))
    with prints_to_stderr(descriptor_too=as_json and allow_python):
        design = loaded._evaluate(job)
    if as_json:
        print(folder.as_json(design))
    else:
        terminal.print_design(terminal.console(), design, describe(job.problem, [design]))


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that synth run wrote.")],
    pick: Annotated[str | None, typer.Option(help=PICK)] = None,
    margin: Margin = None,
    allow_python: AllowPython = False,
    as_json: Json = False,
) -> None:
    """Write a result's report again, for the same design or another, without a new search."""
    from synth.files.locks import reserved
    from synth.report.folder import write_folder

    with reserved(folder) if folder.is_dir() else nullcontext():
        result = synth.load_result(folder, allow_python=allow_python)
        if pick is not None or margin is not None:
            with prints_to_stderr(descriptor_too=as_json and allow_python):
                result = result.pick(pick, margin=margin)
        write_folder(folder, result._record, result._job.source, report=True, overwrite=True)
    _show(result, as_json=as_json)
    typer.echo(f"Wrote {folder / 'report.html'}", err=as_json)

"""`bladewatch montecarlo`: the full statistical check of a job."""

from pathlib import Path
from typing import Annotated

import typer

from bladewatch.cli.options import AsJson, JobFile
from bladewatch.output import emit, progress, say


def register(app: typer.Typer) -> None:
    app.command()(montecarlo)


def montecarlo(
    job: JobFile,
    press: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A press file, for the chance of passing its rated force."),
    ] = None,
    samples: Annotated[
        int, typer.Option(min=1, max=10**10, metavar="N", help="Draws; rounded up to a balanced design.")
    ] = 1 << 20,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same figures.")] = 0,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw it all: .png, .svg or .pdf.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show how a job's tolerances spread force, wear and life."""
    from bladewatch.jobs.loading import load_job
    from bladewatch.presses.loading import load_press

    loaded = load_job(job)
    rated_force_n = load_press(press).rated_force_n if press else None
    if plot:
        from bladewatch.plots.style import check_format

        check_format(plot)

    from bladewatch.montecarlo.sampling import rounded_samples
    from bladewatch.montecarlo.study import study
    from bladewatch.montecarlo.text import describe

    with progress("Drawing", rounded_samples(samples)) as on_progress:
        found = study(loaded, samples, seed, rated_force_n, on_progress)
    # The figures come first: a plot that cannot be saved must not cost a long run.
    if as_json:
        emit(found.as_json())
    else:
        say("\n".join(describe(found)))
    if plot:
        from bladewatch.plots.montecarlo import plot_study

        plot_study(found, plot, [each for each in (job, press) if each])

"""`bladewatch fit`: learns how the signal maps to measured wear, and writes a new job."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bladewatch.cli.options import AsJson, JobFile
from bladewatch.cli.table_options import table_options
from bladewatch.errors import InputError
from bladewatch.names import one_line
from bladewatch.output import complain, emit, progress, remark, say
from bladewatch.tables.choices import Choices

if TYPE_CHECKING:
    from bladewatch.histories.inspected import InspectedBlade
    from bladewatch.histories.wear_fit import Fit
    from bladewatch.jobs.job import Job


def register(app: typer.Typer) -> None:
    app.command()(fit)


@table_options
def fit(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Stroke histories that hold measured_edge_um.")
    ],
    job_file: JobFile,
    output: Annotated[Path, typer.Option(metavar="NEW_JOB", help="Where to write the job with its curve.")],
    up_to_um: Annotated[
        float | None,
        typer.Option(
            min=1, help="Count errors up to this edge. Default: a third of the allowed wear past the limit."
        ),
    ] = None,
    as_json: AsJson = False,
    *,
    choices: Choices,
) -> None:
    """Fit the wear curve to histories with inspections, and write a new job."""
    from bladewatch.histories import wear_fit
    from bladewatch.histories.fitted_file import fitted_text
    from bladewatch.jobs.loading import load_job
    from bladewatch.tables.saving import replacing

    job = load_job(job_file)
    with replacing(output, [job_file, *files]) as draft:
        blades = _inspected_blades(job, files, choices)
        with progress("Fitting", 1) as advance:
            result = wear_fit.fit(job, blades, up_to_um, advance)
        draft.write_text(fitted_text(job_file, job, result.job), encoding="utf-8")
    _tell_changes(job, result.job, blades)
    if as_json:
        emit(_record(result, output))
    else:
        _print_errors(result)
        say(f"Wrote {output}.")


def _inspected_blades(job: "Job", files: list[Path], choices: Choices) -> "list[InspectedBlade]":
    from bladewatch.histories.assessment import check_signal
    from bladewatch.histories.inspected import blades_of
    from bladewatch.tables.history import read_history

    blades: list[InspectedBlade] = []
    # A file named twice would be tested on itself.
    for path in {each.resolve(): each for each in files}.values():
        history = read_history(path, choices)
        check_signal(job, history)
        for note in history.notes:
            remark(path, note)
        blades += blades_of(job, history)
    if not any(blade.inspections for blade in blades):
        raise InputError(
            "no row holds an inspection",
            "Write the measured edge, in micrometres, in the row of the stroke after which it was measured.",
            source=files[0],
            place="column measured_edge_um",
        )
    for blade in blades:
        if not blade.inspections:
            remark(blade.name, "Left out, as it holds no inspection.")
    return [blade for blade in blades if blade.inspections]


def _tell_changes(job: "Job", fitted: "Job", blades: "list[InspectedBlade]") -> None:
    from bladewatch.wear.settings import wear_settings

    settings = wear_settings(fitted)
    new_um, limit_um = settings["new"] / 1000, settings["limit"] / 1000
    if fitted.blade.edge_new_um != job.blade.edge_new_um:
        complain(f"Set edge_new_um to {new_um:g}, which is how these blades started.")
    if not fitted.wear.curve:
        complain(
            f"No curve was written: the {job.signal} does not show this wear as well as the count of strokes "
            "does, so the new job goes by that count. Try another signal, or give longer histories."
        )
    elif fitted.wear.steps_are_wear and not job.wear.steps_are_wear:
        complain("Set steps_are_wear: steps in this signal fit best as wear, and not as lots.")
    if fitted.wear.life_strokes and fitted.wear.life_strokes != job.wear.life_strokes:
        complain(f"Set life_strokes to about {fitted.wear.life_strokes.mean:,.0f}, as these blades show.")
    if job.blade.edge_limit_um is None or job.wear.limit_rise_pct:
        complain(
            f"The limit lies at {limit_um:.1f} µm. To set it yourself, give edge_limit_um and no limit_rise_pct."
        )
    most_um = max(blade.edges_um.max() for blade in blades)
    if most_um < new_um + 0.8 * (limit_um - new_um):
        complain(f"No inspection is above {most_um:g} µm, so the curve near the limit is a guess.")


def _record(result: "Fit", output: Path) -> dict[str, object]:
    from bladewatch.histories.wear_fit import rms

    tracker_um, counter_um = result.rms_um() or (None, None)
    return {
        "type": "fit",
        "output": str(output),
        "up_to_um": result.up_to_um,
        "way": result.way,
        "weighed_um": result.weighed_um,
        "rms_um": tracker_um,
        "counter_rms_um": counter_um,
        "left_out": [
            {
                "blade": each.name,
                "inspections": len(each.tracker_um),
                "rms_um": rms(each.tracker_um),
                "counter_rms_um": rms(each.counter_um),
            }
            for each in result.left_out
        ],
    }


def _print_errors(result: "Fit") -> None:
    from bladewatch.histories.wear_fit import rms

    totals = result.rms_um()
    say(f"The simplest way that does as well as any: {result.way}.")
    if totals is None:
        say("The fit's error is unknown: no blade could be left out to test it. Give two or more.")
        return
    say(
        f"Error of the edge up to {result.up_to_um:.0f} µm, root mean square, each blade left out of the fit:"
    )
    say(f"{'fit, µm':>9}{'counter, µm':>13}{'inspections':>13}  blade")
    for each in result.left_out:
        figures = f"{rms(each.tracker_um):9.1f}{rms(each.counter_um):13.1f}{len(each.tracker_um):13,}"
        say(f"{figures}  {one_line(each.name)}")
    count = sum(len(each.tracker_um) for each in result.left_out)
    say(f"{totals[0]:9.1f}{totals[1]:13.1f}{count:13,}  all")

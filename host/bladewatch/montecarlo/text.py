"""A study for a person to read."""

import math
from collections.abc import Iterator

from bladewatch.montecarlo.study import FIGURES, RESULTS, Study
from bladewatch.montecarlo.tally import Estimate

_HEADINGS = ("mean", "sd", "5 %", "50 %", "95 %")


def describe(study: Study) -> Iterator[str]:
    yield f"{' '.join(study.job.name.splitlines())} ({study.method})"
    yield from _table(study)
    yield ""
    yield from _limits(study)
    yield from _rating(study)
    if study.drivers:
        yield "\nShare of a new blade's force variance (Sobol indices), alone and with interactions:"
    for driver in study.drivers:
        yield f"  {driver.key:<22}{_per_cent(driver.first_order):<18}{_per_cent(driver.total)}"


def _table(study: Study) -> Iterator[str]:
    if not study.spreads:
        return
    rows: list[tuple[str, ...]] = [("", *_HEADINGS)]
    for name, spread in study.spreads.items():
        cells = (_figure(spread.figures[each]) if each in spread.figures else "-" for each in FIGURES)
        rows.append((", ".join(RESULTS[name]), *cells))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield ""
    for label, *cells_of_row in rows:
        yield label.ljust(widths[0]) + "".join(
            map(str.rjust, cells_of_row, (each + 2 for each in widths[1:]))
        )
    if any(spread.curve for spread in study.spreads.values()):
        yield "± is the sampling error, one standard error; more --samples shrink it."
    else:
        yield "Nothing scatters. Give a quantity as { min = ..., max = ... } to see what its tolerance does."


def _limits(study: Study) -> Iterator[str]:
    if "force_n" not in study.spreads:
        yield "This job has no force model: the board learns its normal stroke from the press."
    elif "force_at_limit_n" not in study.spreads:
        signal = study.job.signal.replace("_", " ")
        yield f"The force at the limit is unknown: this job's limit is on the {signal}."
    if study.wear_limit_um is not None:
        yield f"Wear limit Uпр at nominal values: {study.wear_limit_um:.2f} µm"
        if "life_strokes" not in study.spreads:
            yield "For the blade's life, add wear_rate_um_per_stroke under [blade]."
    if study.max_edge_force_n is not None:
        yield f"Worst case: {study.max_edge_force_n:.6g} N on the edge, {study.max_force_n:.6g} N in all"


def _rating(study: Study) -> Iterator[str]:
    if study.rated_force_n is None and "force_n" in study.spreads:
        yield "For the chance of passing the press's rated force, add --press FILE."
    for name, chance in study.chances_over_rated.items():
        shown = _per_cent(chance, 4) if chance.value else "in no draw" if study.samples else "no"
        yield f"{RESULTS[name][0]}, over the rated {study.rated_force_n:.0f} N: {shown}"


def _figure(estimate: Estimate) -> str:
    """To the place of the error's first digit, and to six digits at most."""
    if not estimate.error:
        return f"{estimate.value:.6g}"
    places = max(min(-_exponent(estimate.error), 5 - _exponent(estimate.value or 1)), 0)
    return f"{estimate.value:.{places}f} ±{_rounded_up(estimate.error, places)}"


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def _per_cent(share: Estimate, places: int = 2) -> str:
    return f"{100 * max(share.value, 0):5.{places}f} ±{_rounded_up(100 * share.error, places)} %"


def _rounded_up(error: float, places: int) -> str:
    """So that an error never shows as nothing."""
    return f"{math.ceil(error * 10**places) / 10**places:.{places}f}"

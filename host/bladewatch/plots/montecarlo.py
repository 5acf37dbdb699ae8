"""A job's Monte Carlo study on one page."""

import textwrap
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from bladewatch.montecarlo.study import RESULTS, Study
from bladewatch.output import printable
from bladewatch.plots.style import LIMIT, NEW, WORN, figure, force_unit, save

# A row's axis label, and the results on it: new first, then at the limit.
_ROWS = {
    "Force": ("force_n", "force_at_limit_n"),
    "Work": ("work_j", "work_at_limit_j"),
    "Edge δ1": ("edge_um", "edge_at_limit_um"),
    "Breaking stress σp": ("breaking_stress_mpa",),
    "Shear stress": ("shear_stress_mpa",),
    "Wear limit Uпр": ("allowed_wear_um",),
    "Blade life": ("life_strokes",),
}


def plot_study(study: Study, path: Path, inputs: Iterable[Path] = ()) -> None:
    """A row for each result that scatters, with density beside distribution; then the Sobol indices."""
    rows: list[Callable[[Axes, Axes], None]] = [
        partial(_draw_spread, study, label, names)
        for label, names in _ROWS.items()
        if any(name in study.spreads and study.spreads[name].curve for name in names)
    ]
    count = len(rows) + bool(study.drivers)
    with figure(8.3, 1 + 1.9 * max(count, 1)) as drawing:
        name = textwrap.shorten(printable(study.job.name), 70, placeholder="…")
        drawing.suptitle(f"{name}\n{study.method}")
        if not count:
            drawing.text(0.5, 0.4, "Nothing scatters: this job has no tolerance to draw from.", ha="center")
        grid = drawing.add_gridspec(max(count, 1), 2)
        for index, draw in enumerate(rows):
            draw(drawing.add_subplot(grid[index, 0]), drawing.add_subplot(grid[index, 1]))
        if study.drivers:
            _draw_drivers(study, drawing.add_subfigure(grid[-1, :]).add_subplot())
        save(drawing, path, inputs)


def _draw_spread(study: Study, label: str, names: tuple[str, ...], density: Axes, distribution: Axes) -> None:
    spreads = [study.spreads.get(name) for name in names]
    largest = max(spread.figures["p95"].value for spread in spreads if spread)
    unit, size = force_unit(largest) if label == "Force" else (RESULTS[names[0]][1], 1)
    looks = zip(spreads, ("new blade", "at the limit"), (NEW, WORN), ("-", "--"), strict=False)
    for spread, legend, colour, dash in looks:
        if spread is None:
            continue
        marks = [spread.figures[name].value / size for name in ("p05", "p50", "p95")]
        if spread.curve is None:
            density.axvline(marks[1], color=colour, linestyle=dash)
            distribution.axvline(marks[1], color=colour, linestyle=dash, label=legend)
            continue
        values, heights = np.array(spread.curve.values) / size, np.array(spread.curve.density) * size
        density.plot(values, heights, dash, color=colour)
        density.fill_between(values, heights, color=colour, alpha=0.15, linewidth=0)
        distribution.plot(values, spread.curve.distribution, dash, color=colour, label=legend)
        distribution.plot(marks, (0.05, 0.5, 0.95), "o", color=colour, markersize=3.5)
    # A rating far beyond every draw would squeeze the curves into a corner.
    if label == "Force" and study.rated_force_n and study.rated_force_n < 2 * largest:
        for axes in (density, distribution):
            axes.axvline(study.rated_force_n / size, color=LIMIT, linestyle=":", label="rated force")
    if len(distribution.get_legend_handles_labels()[0]) > 1:
        distribution.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, fontsize=8, borderaxespad=0)
    for axes in (density, distribution):
        axes.locator_params(axis="x", nbins=6)
    density.set(xlabel=f"{label}, {unit}", ylabel=f"Density f, 1/{unit}", ylim=(0, None))
    distribution.set(
        xlabel=f"{label}, {unit}", ylabel="Distribution F", ylim=(0, 1.03), yticks=(0.05, 0.5, 0.95)
    )


def _draw_drivers(study: Study, axes: Axes) -> None:
    drivers = study.drivers[::-1]
    places = np.arange(len(drivers))
    total_pct = [100 * driver.total.value for driver in drivers]
    bars = axes.barh(places, total_pct, 0.6, color=NEW, alpha=0.35, label="with interactions")
    axes.barh(places, [100 * driver.first_order.value for driver in drivers], 0.6, color=NEW, label="alone")
    axes.bar_label(bars, fmt="%.1f", padding=3)
    axes.set_yticks(places, [driver.key for driver in drivers])
    axes.set(xlabel="Share of a new blade's force variance (Sobol index), %", xlim=(0, 108))
    axes.set_ylim(min(len(drivers) - 3, 0) - 0.6, len(drivers) - 0.4)
    axes.grid(axis="y", visible=False)
    axes.legend(loc="lower right", fontsize=8)

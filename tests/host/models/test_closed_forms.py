"""The closed forms against brute force, which shares no algebra with them."""

import numpy as np
import pytest

from bladewatch.models import chip, parallel_shear
from bladewatch.models.inclined_shear import InclinedShear

SHEETS = [(3, 450, 0.26, 0.37), (4, 270, 0.31, 0.58), (1, 300, 0.1, 0.95)]


def midpoints(length, count=20_000):
    return (np.arange(count) + 0.5) * length / count


@pytest.mark.parametrize("sheet", SHEETS)
@pytest.mark.parametrize("width_mm", [0.5, 4, 10, 15, 45])
def test_an_inclined_knife_cuts_each_slice_as_parallel_knives_do(sheet, width_mm):
    model = InclinedShear(width_mm, *sheet, 4)
    depths_mm = np.linspace(0, model.lag_mm + sheet[0], 25)
    slices_n = parallel_shear.force_at_n(depths_mm[:, None] - midpoints(model.lag_mm), width_mm, *sheet)
    peak_n = model.peak_force_n()
    assert model.force_at_n(depths_mm) == pytest.approx(slices_n.mean(axis=1), abs=3e-4 * peak_n)
    assert model.force_at_n(midpoints(depths_mm[-1])).max() == pytest.approx(peak_n, rel=3e-4)


@pytest.mark.parametrize("sheet", SHEETS)
def test_work_is_the_area_under_either_curve(sheet):
    depths_mm, work_j = midpoints(10, 200_000), parallel_shear.work_j(45, *sheet)
    assert parallel_shear.force_at_n(depths_mm, 45, *sheet).mean() * 0.01 == pytest.approx(work_j, rel=1e-4)
    assert InclinedShear(45, *sheet, 4).force_at_n(depths_mm).mean() * 0.01 == pytest.approx(work_j, rel=1e-4)


@pytest.mark.parametrize("feed_um", [1, 15, 49, 50, 80])
@pytest.mark.parametrize("depth_um", [0.5, 20, 25, 40, 49.5, 50])
def test_a_round_chip_is_the_integral_of_its_width(feed_um, depth_um):
    heights = midpoints(depth_um)
    widths = np.minimum(feed_um, 2 * np.sqrt(50 * heights - heights**2))
    assert chip.round_tip(feed_um, depth_um, 25)[0] == pytest.approx(widths.mean() * depth_um, rel=1e-5)


@pytest.mark.parametrize("lead_deg", [30, 90, 107])
@pytest.mark.parametrize("depth_um", [5, 42, 2000])
def test_a_sharp_chip_is_the_integral_of_its_width(lead_deg, depth_um):
    widths = np.minimum(200, midpoints(depth_um) * np.sum(1 / np.tan(np.radians([lead_deg, 15]))))
    assert chip.sharp_tip(200, depth_um, lead_deg, 15)[0] == pytest.approx(widths.mean() * depth_um, rel=1e-5)


def test_one_bad_value_among_many_is_refused():
    with pytest.raises(ValueError, match="nan mm is outside"):
        parallel_shear.peak_force_n(np.array([45, np.nan, 45]), 3, 450, 0.26)

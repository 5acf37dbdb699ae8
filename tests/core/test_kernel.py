"""The kernel's running figures, and the sensor faults that the detector names from them."""

import numpy as np
import pytest

from bladewatch_core import codes
from bladewatch_core.stroke.detector import Detector
from bladewatch_core.stroke.kernel import COUNT_BIAS
from bladewatch_core.viper import words
from tests.support.strips import SENSORS, STRIPS, counts, stroke

RANGES = [-6400, 64 * 100_000, -1000, 50_000, -64, 64 * 50_000]


def scanned(position_mm, force_n, rod_n=0, detector=None):
    detector = detector or Detector(SENSORS | {"ranges": RANGES})
    ring = words(0)
    ring.extend(counts((None, *np.broadcast_arrays(position_mm, force_n)), rod_n=rod_n))
    at = 0
    while at < len(ring):
        at = detector.kernel.scan(ring, at, min(at + 30, len(ring)))
        if detector.kernel.turned():
            detector.close()
    return detector, detector.fault(ring, len(ring))


def noise(sd, count=1000):
    return np.random.default_rng(0).normal(0, sd, count)


def test_it_follows_force_position_and_their_noise():
    detector, fault = scanned(20 + noise(0.01)[::-1], 30_000 + noise(200))
    assert fault == codes.FAULT_NONE
    assert detector.force_mn() / 1e3 == pytest.approx(30_000, abs=150)
    assert detector.position_um() == pytest.approx(20_000, abs=40)
    assert detector.kernel.force_noise() == pytest.approx(200, rel=0.3)
    assert detector.kernel.least_turn() == pytest.approx(40 + 7 * 10, rel=0.25)


@pytest.mark.parametrize(
    ("position_mm", "force_n", "rod_n", "fault"),
    [
        (20, -500, 0, codes.FAULT_FORCE_OPEN_LOOP),
        (20, 110_000, 0, codes.FAULT_FORCE_SATURATED),
        (-2, 1000, 0, codes.FAULT_POSITION_OPEN_LOOP),
        (60, 1000, 0, codes.FAULT_POSITION_SATURATED),
        (20, 1000, -500, codes.FAULT_FORCE_OPEN_LOOP),
        (20, 1000, 60_000, codes.FAULT_FORCE_SATURATED),
    ],
)
def test_a_sensor_out_of_range_is_named_once_that_has_lasted(position_mm, force_n, rod_n, fault):
    detector, early = scanned(position_mm, force_n + noise(10, 79), rod_n)
    assert early == codes.FAULT_NONE
    assert scanned(position_mm, force_n + noise(10, 2), rod_n, detector)[1] == fault
    assert scanned(20, 1000 + noise(10, 2), 0, detector)[1] == codes.FAULT_NONE


def test_a_reading_that_never_changes_is_stuck():
    assert scanned(20, np.full(399, 1000))[1] == codes.FAULT_NONE
    assert scanned(20, np.full(402, 1000))[1] == codes.FAULT_FORCE_STUCK


def test_the_third_load_without_travel_is_a_fault():
    _, position, force = stroke(STRIPS["steel"], friction_n=0)
    detector, fault = scanned(position, force + 1000)
    faults = [scanned(0 * position, force + 1000, 0, detector)[1] for _ in range(3)]
    assert [fault, *faults] == [codes.FAULT_NONE] * 3 + [codes.FAULT_FORCE_WITHOUT_TRAVEL]


def test_a_long_descent_fits_the_list_and_keeps_its_area():
    position = np.linspace(0, 40, 50_000)
    force = 20_000 * np.sin(position / 4) ** 2 + noise(300, len(position))
    kernel = Detector(SENSORS).kernel
    ring = words(0)
    ring.extend(counts((None, position, force)))
    kernel.scan(ring, 0, len(ring))
    count, _ = kernel.take_descent()
    travels_mm = (np.array(kernel.travels[:count]) - COUNT_BIAS) / 1e3
    assert 60 < count <= len(kernel.travels)
    assert np.all(np.diff(travels_mm) > 0)
    errors_n = np.array(kernel.forces[:count]) - 2**20 - 20_000 * np.sin(travels_mm / 4) ** 2
    assert np.all(np.abs(errors_n) < 150 + 5 * 300 / np.sqrt(kernel.runs[:count]))


@pytest.mark.parametrize(("step", "fault"), [(32, codes.FAULT_NONE), (1, codes.FAULT_FORCE_STUCK)])
def test_only_a_coarse_converter_may_rest_on_its_zero(step, fault):
    detector = Detector(SENSORS | {"position_step": step})
    assert scanned(20, np.zeros(500), 0, detector)[1] == fault
    assert scanned(0, np.zeros(500), 0, detector)[1] == codes.FAULT_FORCE_STUCK


def test_the_unfinished_run_becomes_the_last_point():
    kernel = scanned(np.linspace(0, 10, 1000), 1000)[0].kernel
    count, _ = kernel.take_descent()
    # All but the few samples that showed the ram to be moving, and the newest.
    assert sum(kernel.runs[:count]) >= 990

"""Writes what the virtual press's sensors saw as a clean recording."""

from pathlib import Path

import numpy as np

from bladewatch.jobs.job import Job
from bladewatch.presses.press import Press
from bladewatch_hil.press.press import Kind, Physics, Truth, VirtualPress
from bladewatch_hil.press.sensors import Sensors
from bladewatch_hil.press.sizing import mount, press_for

_REST_S = 0.25


def write_recording(
    path: Path,
    job: Job,
    strokes: int,
    *,
    press_file: Press | None = None,
    seed: int = 0,
    physics: Physics | None = None,
    kinds: tuple[Kind, ...] = (),
    rate_hz: int = 2000,
) -> list[Truth]:
    """`pressure_mpa` from a press file with a cylinder; else `force_n`, from a load cell. Gives the truth."""
    press_file = press_file or press_for(job, load_cell={})
    press = mount(job, press_file, seed, physics)
    press.request(*kinds)
    return record(path, press, Sensors(press_file, press, seed), press_file, strokes, rate_hz)


def record(
    path: Path, press: VirtualPress, sensors: Sensors, press_file: Press, strokes: int, rate_hz: int = 2000
) -> list[Truth]:
    """The next strokes of a press that may have cut before. Gives their truth."""
    area_mm2 = (
        press_file.cylinder.piston_area_mm2 if press_file.cylinder and not press_file.load_cell else None
    )
    start_s = press.truth[-1].end_s if press.truth else 0
    count = round(_REST_S * rate_hz)
    with path.open("w", encoding="utf-8") as file:
        file.write(f"time_s,position_mm,{'pressure_mpa' if area_mm2 else 'force_n'}\n")
        written = 0
        while not written or press.strokes_wanted or press.is_moving:
            time_s = start_s + (written + np.arange(count)) / rate_hz
            readings = sensors.read(press.move(time_s))
            columns = (time_s, readings.position_mm, (readings.force_n - readings.rod_n) / (area_mm2 or 1))
            np.savetxt(file, np.column_stack(columns), fmt="%.5f,%.4f,%.6g")
            if not written:
                press.start(strokes)
            written += count
    return list(press.truth)[len(press.truth) - strokes :]

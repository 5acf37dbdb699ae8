"""What the detector makes of the virtual press, against its truth."""

from itertools import count

import pytest

from bladewatch.jobs.loading import parse_job
from bladewatch.jobs.starters import starter_text
from bladewatch.replay.player import Player
from bladewatch.tables.recording import open_recording
from bladewatch_hil.press.press import Physics
from bladewatch_hil.press.recording import record
from bladewatch_hil.press.sensors import Sensors
from bladewatch_hil.press.sizing import mount, press_for

NO_WEAR = {"life_strokes": 10**7, "lot_share": 0}


class Shop:
    def __init__(self, folder, process, tables, **physics):
        job = parse_job(starter_text(process), process)
        self._file = press_for(job, **tables)
        self.press = mount(job, self._file, 4, Physics(**NO_WEAR, **physics))
        self._sensors, self._player = Sensors(self._file, self.press), Player(job, self._file)
        self._paths = (folder / f"{number}.csv" for number in count())

    def cut(self, strokes, rate_hz):
        """What replay found, and the truth."""
        path = next(self._paths)
        truth = record(path, self.press, self._sensors, self._file, strokes, rate_hz)
        with open_recording(path) as recording:
            return list(self._player.play(recording, path)), truth


def assert_close(found, truth, name, **tolerance):
    assert [getattr(each, name) for each in found] == pytest.approx(
        [getattr(each, name) for each in truth], **tolerance
    )


@pytest.mark.parametrize("process", ["learned", "parallel-shear"])
def test_work_and_both_pulls_at_150_strokes_a_minute(tmp_path, process):
    shop = Shop(tmp_path, process, {"load_cell": {"measures_pull": True}}, ram="crank", reverse_share=0.4)
    found, truth = shop.cut(6, 7812)
    assert_close(found, truth, "work_j", rel=0.015)
    assert_close(found, truth, "reverse_force_n", rel=0.02)
    assert_close(found, truth, "stripping_force_n", rel=0.03)


@pytest.mark.parametrize("change", [{"deeper_mm": 1}, {"deeper_mm": -1.5}, {"pad_wear_mm": 1}], ids=str)
def test_a_changed_depth_stop_or_a_worn_pad_is_no_wear(tmp_path, change):
    shop = Shop(tmp_path, "knife", {}, stop_share=2, stroke_noise_share=0.002)
    before, _ = shop.cut(25, 400)
    shop.press.set_stop(**change)
    after, truth = shop.cut(25, 400)
    assert_close(after, truth, "cut_force_n", rel=0.015)
    assert_close(after, truth, "work_j", rel=0.015)
    assert {flag for each in after for flag in each.flags} == set()
    assert after[-1].wear_pct == pytest.approx(before[-1].wear_pct, abs=3)


def test_contact_and_the_end_of_the_cut_follow_a_lay_that_changes_with_every_stroke(tmp_path):
    found, truth = Shop(tmp_path, "knife", {}, stop_share=1.5, lay_heights=(0.6, 1.3)).cut(15, 1000)
    assert_close(found, truth, "contact_mm", abs=0.3)
    assert_close(found, truth, "fracture_mm", abs=0.1)
    assert_close(found, truth, "cut_force_n", rel=0.015)

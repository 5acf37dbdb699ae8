"""What a board said of its blades, `assess` says again of their export."""

import pytest

from bladewatch.board.documents import job_document
from bladewatch.store.rows import Action
from tests.support.cli import bladewatch
from tests.support.jobs import make_job
from tests.support.live import monitor_of, quick_board, until

RUN_STROKES = 30
LIFE_STROKES = 120


def test_an_export_reads_back_to_the_boards_verdicts(store, only_virtual_ports, tmp_path):
    job = make_job("knife", wear={"life_strokes": LIFE_STROKES}, protection={"stop_on_envelope": False})
    other_job = job.model_copy(update={"name": "another outline"})
    board = quick_board(job, life_strokes=LIFE_STROKES, speed=None, wait_for_host=True)
    with board, monitor_of(store, board) as monitor:
        [press] = until(lambda: [each for each in monitor.floor.presses() if each.live.linked and each.life])
        steps = [
            Action("new_blade", blade_name="A"),
            Action("job", job_crc=monitor.floor.add_job(other_job)),
            Action("new_blade", blade_name="B", reason="end_of_run"),
            Action("mount", blade_name="A", reason="end_of_run"),
            Action("job", job_crc=monitor.floor.add_job(job)),
            Action("sharpened", reason="worn"),
        ]
        for done, action in enumerate(steps, start=1):
            monitor.floor.act(press.press_id, action, "test")
            board.press.start(RUN_STROKES)
            until(lambda done=done: store.strokes.count() == done * RUN_STROKES)

    export, job_file = tmp_path / "strokes.csv", tmp_path / "job.toml"
    job_file.write_text(store.jobs.get(store.jobs.add(job_document(job))).toml, encoding="utf-8")
    assert bladewatch("export", "--db", store.path, "--output", export).status == 0
    assessed = bladewatch("assess", export, "--job", job_file, "--json").records("stroke")
    recorded = [each.stroke for life in store.blades.lives() for each in store.strokes.each(life_id=life.id)]
    # The row that bears the mark shows it already.
    marked = 4 * RUN_STROKES - 1
    assert assessed.pop(marked)["state"] == "replace"
    del recorded[marked]
    assert recorded[marked - 1].wear_pct > 30
    assert [each["state"] for each in assessed] == [each.state for each in recorded]
    assert [each["wear_pct"] for each in assessed] == pytest.approx(
        [each.wear_pct for each in recorded], abs=0.5
    )

from dataclasses import replace

import pytest

from bladewatch.store.rows import Event, StoredStroke
from bladewatch.terminal.printer import Printer, line_of


@pytest.mark.parametrize("line_break", ["\n", "\r\n", "\u2028"])
def test_a_line_break_in_a_name_forges_no_line(store, feeder, job, capsys, line_break):
    feeder.stroke()
    feeder.use_job(job.model_copy(update={"name": f"felt{line_break}12:00:00  alarm over: replace"}))
    feeder.event("job", feeder.job_crc)
    [event] = [each for each in feeder.news if isinstance(each, Event) and each.kind == "job"]
    Printer(store, as_json=False)(event)
    [line] = capsys.readouterr().out.splitlines()
    assert "job changed to felt" in line
    assert line.endswith("alarm over: replace")


def test_a_stroke_whose_time_is_only_a_bound_is_marked(store, feeder):
    feeder.stroke()
    [stroke] = [each for each in feeder.news if isinstance(each, StoredStroke)]
    assert "time unknown" not in line_of(store, stroke)
    assert "time unknown" in line_of(store, replace(stroke, at_exact=False))

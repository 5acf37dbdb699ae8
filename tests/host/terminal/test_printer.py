import json
from dataclasses import replace
from itertools import starmap

import pytest

from bladewatch.shop.news import Notice
from bladewatch.store.rows import Event, StoredStroke
from bladewatch.terminal.printer import Printer, line_of
from tests.support.cli import bladewatch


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


@pytest.mark.parametrize("line_break", ["\n", "\u2028"])
def test_nor_does_one_in_a_key_a_cell_or_a_notice(store, tmp_path, capsys, line_break):
    text = f"felt{line_break}forged"
    job, misspelt, history = tmp_path / "job.toml", tmp_path / "misspelt.toml", tmp_path / "history.csv"
    job.write_text(f'name = {json.dumps(text)}\nprocess = "learned"\n', encoding="utf-8")
    misspelt.write_text(f'process = "learned"\n{json.dumps(text)} = 1\n', encoding="utf-8")
    history.write_text(f'stroke,peak_force_n,blade\n1,900,"{text}"\n2,901,"{text}"\n', encoding="utf-8")
    commands = [("job", "--check", job), ("job", "--check", misspelt), ("assess", history, "--job", job)]
    Printer(store, as_json=False)(Notice(text))
    for told in [capsys.readouterr().err, *(each.out + each.err for each in starmap(bladewatch, commands))]:
        assert "felt forged" in told
        assert not any(line.startswith("forged") for line in told.splitlines())


def test_a_stroke_whose_time_is_only_a_bound_is_marked(store, feeder):
    feeder.stroke()
    [stroke] = [each for each in feeder.news if isinstance(each, StoredStroke)]
    assert "time unknown" not in line_of(store, stroke)
    assert "time unknown" in line_of(store, replace(stroke, at_exact=False))

import io

from rich.console import Console

from bladewatch.shop.floor import Floor
from bladewatch.shop.news import Notice
from bladewatch.strokes import Curve, Stroke
from bladewatch.terminal.live_view import TerminalView, curve_lines
from tests.support.records import Feeder


def drawn(feeder, height=24):
    console = Console(file=io.StringIO(), width=80, height=height)
    console.print(TerminalView(Floor(feeder.store, feeder.recorder)))
    return console.file.getvalue()


def test_the_curve_follows_the_force():
    stroke = Stroke(stroke=1, state="ok", peak_force_n=1500, curve=Curve(2, 4, bytes([0, 255, 0])))
    *rows, axis = curve_lines(stroke, 15)
    heights = [sum(" ▄█".index(row[11 + column]) for row in rows) for column in range(15)]
    assert heights == [0, 2, 4, 6, 8, 10, 12, 14, 12, 10, 8, 6, 4, 2, 0]
    assert (rows[0].split("│")[0].strip(), axis.split()[0]) == ("1.50 kN", "└2.00")


def test_one_press_shows_curve_wear_state_and_forecast_on_a_small_terminal(store, feeder):
    feeder.wear(100, 85)
    store.database.change("UPDATE presses SET name = '[/red]\x1b[2J press'")
    screen = drawn(feeder)
    for wanted in (
        "▲ warn",
        "85 %",
        "edge 54.0 µm of 60.0 µm",
        "strokes left",
        "████",
        "plan the change",
        "[/red]",
    ):
        assert wanted in screen
    assert "\x1b" not in screen
    assert len(screen.splitlines()) <= 20


def test_many_presses_are_a_table_that_keeps_the_urgent_ones_on_screen(store, feeder, job):
    for number in range(20):
        other = Feeder(store, job, f"aa00000000{number:02}")
        other.recorder = feeder.recorder
        other.stroke(99 if number == 17 else number)
        other.deliver(linked=number != 3)
    lines = drawn(feeder).splitlines()
    assert "aa0000000017" in lines[2]
    assert "■ replace" in lines[2]
    assert "not connected" in lines[3]
    assert "less urgent" in lines[-1]
    assert len(lines) <= 24


def test_a_long_notice_keeps_its_next_step(feeder):
    view = TerminalView(Floor(feeder.store, feeder.recorder))
    view(Notice(f"The port has gone ({'a long cause ' * 8}). Check the cable."))
    console = Console(file=io.StringIO(), width=80)
    console.print(view)
    assert "Check the cable." in " ".join(console.file.getvalue().split())

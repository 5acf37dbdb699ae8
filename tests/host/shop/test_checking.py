"""The health check, through the monitor that has the board's port."""

import json


def test_a_cutting_press_is_checked_and_loses_no_stroke(shop):
    shop.cut("press 1", 1)
    press, before = shop.places["press 1"].bench.press, shop.press("press 1").life
    press.start(20)
    during = shop.tell("press 1", "check").life
    press.hold()
    shop.catch_up("press 1")

    record = json.loads(shop.store.actions.list()[0].message)
    assert (record["press"], record["sensors"]["pressure"]["condition"]) == ("press 1", "ok")
    assert record["sample_rate_hz"] > 200
    # They were stored as they came, and not only once the check was over.
    assert during.strokes >= record["blade_strokes"] - 1 > before.strokes
    stored = [each.stroke.stroke for each in shop.store.strokes.each(life_id=before.id)]
    assert stored == list(range(1, shop.status("press 1").strokes + 1))
    assert shop.alarms() == []

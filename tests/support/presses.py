"""The starter press file with some keys changed."""

import tomlkit

from bladewatch.presses.starter import starter_text


def press_text(**tables):
    """At 250 samples a second, which is quick to simulate. None removes a key, or a table."""
    document = tomlkit.parse(starter_text())
    document["board"]["sample_rate_hz"] = 250
    for name, keys in tables.items():
        if keys is None:
            del document[name]
            continue
        table = document.setdefault(name, tomlkit.table())
        for key, value in keys.items():
            if value is None:
                del table[key]
            else:
                table[key] = value
    return tomlkit.dumps(document)


SCALE = {"signal": "quadrature", "output_full_v": None, "um_per_count": 5, "pin_a": 32, "pin_b": 33}
WITH_ROD_SIDE = {
    "board": {"converter": "mcp3208"},
    "cylinder": {"rod_side_area_mm2": 3000},
    "rod_pressure": {"span_mpa": 10},
}

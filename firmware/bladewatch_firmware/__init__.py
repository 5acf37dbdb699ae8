"""The ESP32 firmware: everything that touches `machine`."""

import bladewatch_core  # noqa: F401 - on a laptop, installs the forwards for released names

"""The ESP32 firmware: everything that touches `machine`."""

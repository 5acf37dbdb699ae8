"""From a bare ESP32 to a watched press: flashing, calibration and diagnosis."""

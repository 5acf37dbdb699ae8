"""One model at a time, in float or in the board's integers, as `bladewatch calc` shows it."""

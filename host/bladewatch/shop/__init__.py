"""The book of presses, blades and alarms: which of them each stroke and event belongs to."""

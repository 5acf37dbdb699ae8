"""Alarms as messages to people, through Apprise."""

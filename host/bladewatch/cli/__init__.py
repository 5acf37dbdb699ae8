"""The `bladewatch` command."""

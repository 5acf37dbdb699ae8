"""The wire protocol, for both ends of the serial line."""

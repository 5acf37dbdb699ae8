"""A monitor that nobody watches: its options in a file, its log, and its start at boot."""

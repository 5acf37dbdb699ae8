"""Every speed and memory figure, as a ratio measured in one run."""

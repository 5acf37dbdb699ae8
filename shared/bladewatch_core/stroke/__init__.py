"""From samples to the features of one cut."""

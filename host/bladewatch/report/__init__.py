"""A shift or a blade as one printable HTML file."""

"""What a terminal shows: the live view, lines of news, lists of blades."""

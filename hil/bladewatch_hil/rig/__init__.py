"""What the scenarios drive: a board, virtual or real, with a press to feed it."""

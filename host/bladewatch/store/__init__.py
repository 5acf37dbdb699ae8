"""The SQLite database: everything that the presses have said, and what people did about it."""

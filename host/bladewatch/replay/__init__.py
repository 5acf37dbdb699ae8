"""Runs recordings through the board's own detector and tracker."""

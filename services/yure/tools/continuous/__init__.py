"""Replays of hours to months, in memory that does not grow with the span."""

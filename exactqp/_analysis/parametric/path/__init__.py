"""The answer as the data move: whole paths, and slopes at one point."""

"""Running things: clocks, processes and scratch files."""

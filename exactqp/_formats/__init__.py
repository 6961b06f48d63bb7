"""Readers and writers for problems, results and traces."""

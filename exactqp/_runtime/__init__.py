"""Clocks, child processes and scratch files.

It may import `_core`.
"""

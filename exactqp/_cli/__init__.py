"""The commands.

It may import every other room.
"""

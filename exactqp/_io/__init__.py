"""The file formats, and the safe writing of files.

It may import `_model` and the rooms below it.
"""

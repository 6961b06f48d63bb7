"""Exact numbers, vectors, matrices, certificates and errors.

It may import no other room.
"""

"""Showing the records and findings as text, HTML, CSV and JSON."""

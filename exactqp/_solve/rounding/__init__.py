"""Rounded data: defects, repair and fragility."""

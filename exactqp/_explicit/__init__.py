"""Every parameter at once: the explicit solution, and the worst case of the dual method."""

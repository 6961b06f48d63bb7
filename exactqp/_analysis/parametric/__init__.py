"""Parameters: the path of one, and the explicit solution and the worst case of several."""

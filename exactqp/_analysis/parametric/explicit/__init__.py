"""The explicit solution: the minimiser as a piecewise affine function of θ."""

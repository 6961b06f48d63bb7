"""The most steps that the dual method takes, over all θ."""

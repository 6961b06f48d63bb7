"""The numbers of an exact run: rationals, sums of square roots, and high precision."""

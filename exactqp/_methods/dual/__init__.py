"""The dual method of Goldfarb and Idnani: the loop, its invariants and the runs built on it."""

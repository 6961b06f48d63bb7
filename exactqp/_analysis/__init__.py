"""What an answer leaves open: conflicts, degeneracy and uniqueness."""

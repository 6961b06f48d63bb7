"""A user's arrays and arguments, checked and made exact."""

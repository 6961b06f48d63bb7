"""What stands in for floats, arrays and the library calls on them."""

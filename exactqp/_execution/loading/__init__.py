"""The copy of the user's code and data that an exact run works on."""

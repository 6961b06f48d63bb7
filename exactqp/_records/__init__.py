"""Numbers, a problem's data and certificates. The checker reads these records alone."""

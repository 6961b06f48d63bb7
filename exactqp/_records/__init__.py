"""The records: numbers, a problem's data, results and steps. The checker reads these alone."""

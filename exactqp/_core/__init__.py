"""The records that every other part shares: numbers, problems, results, steps and errors."""

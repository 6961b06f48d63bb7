"""Why a run goes wrong: rounding, a tolerance, or the logic of the code."""

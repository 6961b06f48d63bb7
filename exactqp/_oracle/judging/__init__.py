"""Measure an answer's errors exactly, and judge them: the verdict, and how much it matters."""

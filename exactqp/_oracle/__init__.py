"""The judging of other solvers against exact answers: audits, campaigns and suites.

It may import `_analysis` and the rooms below it.
"""

"""The dual and the primal active-set method, step by step.

It may import `_certify` and the rooms below it.
"""

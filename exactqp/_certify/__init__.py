"""All that `verify` trusts: the checker, the size of a repair, and the witness of convexity.

It may import `_io` and the rooms below it. The folder `checker` imports `_core` alone.
"""

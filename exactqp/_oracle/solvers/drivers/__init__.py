"""How each solver is called. A reproducer holds a copy, so no module here imports exactqp.

Each has a class `Solver(data, options)`. `data` holds the dense arrays P, q, C, lo, up, lb and ub.
`solve()` returns a dict with a `status`, the solver's own word for it as `said`, and perhaps `x`,
`row_duals`, `bound_duals`, `ray` and `iterations`. `update(changed)` takes the arrays that changed,
and raises NotImplementedError for an update that the solver does not offer.
"""

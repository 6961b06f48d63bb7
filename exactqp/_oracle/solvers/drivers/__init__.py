"""How each solver is called. No module here imports exactqp, so these can run without it.

A reproducer holds a copy of a driver, and `host.py` runs one in another Python interpreter.

Each driver has a class `Solver(data, options)`. `data` holds the dense arrays P, q, C, lo, up, lb
and ub. `update(changed)` takes the arrays that changed, and raises NotImplementedError for an
update that the solver does not offer. `solve()` returns a dict with a `status` and the solver's own
word for it as `said`. It may also have `x`, `row_duals`, `bound_duals`, `ray`, `iterations` and:

- `hedged`, if the solver says that it has met only a looser test;
- `residuals`, the solver's own figures by name;
- `cancelled_duals`, for each constraint the part that its two sides' multipliers have in common.
"""

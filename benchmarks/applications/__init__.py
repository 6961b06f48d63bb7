"""Problems from applications. All but code_bound have numbers that were computed in binary64.

Each maker takes a size and a seed, and returns keyword arguments for Problem.
"""

from collections.abc import Callable

from ..families import Arrays
from . import control, fitting, planning

# Each maker, with a small and a large size.
APPLICATIONS: dict[str, tuple[Callable[[int, int], Arrays], int, int]] = {
    make.__name__: (make, small, large)
    for make, small, large in (
        (control.mpc_sparse, 50, 300),
        (control.mpc_condensed, 30, 200),
        (control.whole_body, 24, 60),
        (control.min_snap, 12, 60),
        (fitting.trend_filter, 100, 1000),
        (fitting.cvar, 200, 1500),
        (planning.dc_opf, 100, 1000),
        (planning.big_m, 50, 600),
        (fitting.wide_scaling, 100, 600),
        (control.mpc_infeasible, 50, 300),
        (planning.opf_infeasible, 100, 1000),
        (fitting.hard_margin_infeasible, 100, 600),
        (fitting.covariance_unbounded, 20, 100),
        (planning.production_unbounded, 200, 2000),
        (fitting.chebyshev_monomial, 10, 20),
        (control.redundant_contacts, 24, 48),
        (planning.markov_lp, 50, 400),
        (fitting.code_bound, 30, 100),
        (fitting.scaled_rows, 20, 150),
        (planning.dispatch, 24, 168),
        (control.contact_lcp, 25, 150),
        (fitting.deconvolution, 100, 400),
    )
}
# Their exact answers are artefacts of rounding, so they are solved to a backward error.
FRAGILE = ("redundant_contacts", "markov_lp")

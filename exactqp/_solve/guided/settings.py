"""Every tuning constant of the guided route, with its reason.

None of them can make an answer wrong, since the checker confirms each answer. They decide only
how soon one is found.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    # Presolve. Each reduction builds a second problem, which must be worth its cost.
    singleton_rows: int = 100  # so many rows must turn into bounds
    expanded_nonzeros: int = 2_500  # so many nonzeros of RᵀWR must be saved
    scaling_bits: int = 16  # the float solvers cope with units up to 2^this by themselves
    noise_bits: int = 40  # a right-hand side so far below an ordinary one was meant to be zero
    scaling_rounds: int = 8  # each round of Ruiz's method halves the imbalance, in bits

    # Turns. See budget.py for the unit of work.
    first_budget: float = 1e6  # nearly every strategy that wins needs less
    idle_pivots: int = 100  # so many float pivots may go by with no fewer conditions failing
    short_crossover: float = 1e5  # after this, a look for nearly dependent equalities is cheap
    budget_growth: float = 4  # the exact dual method starts again, and so wastes a third at most

    # Which float solver goes first.
    tiny_variables: int = 25  # up to here, one exact solve is cheaper than refining a guess
    daqp_variables: int = 300  # beyond this, DAQP's dense updates lose to PIQP
    most_daqp_size: int = 1_500  # rows + variables; up to here, it is tried once PIQP has failed
    simplex_nonzeros: int = 8_000  # beyond this, HiGHS's barrier method beats its simplex method
    large_size: int = 5_000  # rows + variables; up to here, no factor is dear
    huge_size: int = 12_000  # rows + variables; beyond this, pivoting is the last resort

    # The float solvers. Their tolerances are as tight as they bear without stalling.
    infinite_bound: float = 1e29  # DAQP and PIQP take 10³⁰ for infinite, and PIQP complains of it
    daqp_tolerance: float = 1e-11
    simplex_tolerance: float = 1e-9
    simplex_iterations: int = 10  # for each row and variable; a run that needs more is cycling
    negligible_entries: tuple[float, ...] = (1e-7, 1e-9, 1e-12)  # coarse, HiGHS's usual, its least
    highs_presolve_nonzeros: int = 20_000  # below this, presolve costs HiGHS more than it saves
    piqp_dense_share: float = 0.5  # its sparse solver is the quicker up to this share of nonzeros
    damping: float = 1e-10  # PIQP's own least regularisation, which suits most problems
    light_damping: float = 1e-13  # this suits nearly flat ones

    # The first-order method.
    dual_updates: int = 100  # it has converged by then, or never will
    settling_updates: int = 15  # under soft penalties, which let x move faster
    gradient_steps: int = 300  # between two updates of the multipliers
    first_penalty: float = 30  # in units of the curvature along the row
    penalty_growth: float = 1e6  # stiffer penalties leave the steps too short
    settled_penalty_growth: float = 100
    first_order_target: float = 1e-11  # the violation, relative to x, at which it stops
    first_order_usable: float = 1e-6  # with more violation, the guess is not worth a factor
    first_order_slack: float = 1e-9  # a smaller relative slack counts as zero
    first_order_perturbation: float = 1e-6  # of the costs, to make the multipliers nonzero

    # Iterative refinement of one KKT system.
    regularisation: float = 1e-12  # small enough to converge fast, large enough to beat rounding
    unpivoted_regularisation: float = 1e-10  # a factor without pivoting rounds more
    inner_rounds: int = 3  # in binary64, to undo the regularisation before an exact residual
    pivot_threshold: float = 0.1  # SuperLU then keeps to the diagonal, which spares fill
    kkt_target: float = 2.0**-110  # twice the depth of binary64, so ties of the data show
    kkt_rounds: int = 14  # enough for the target at 8 bits a round
    least_gain: float = 4  # a round that divides the error by less has stalled
    converged: float = 2.0**-70  # far below the rounding of the data
    safety: float = 2.0**20  # a slack or multiplier is trusted if it is this many times the error
    faintest: float = 2.0**-180  # the least wrong sign that the fixed-point numbers show
    active_sets: int = 6  # corrections of one guess; more rarely succeed

    # The exact solve.
    heavy_row: int = 12  # with this many nonzeros to a row, elimination gains little on lifting
    heavy_nonzeros: int = 2_000  # a smaller system does not repay the set-up of lifting
    dixon_size: int = 17  # Dixon's method wins from here on, which is sooner than FLINT uses it
    cheap_rank: int = 10**8  # rows² × variables; up to here, a dense rank costs less than a solve
    readable_size: int = 100  # rows + variables; up to here, short non-unique answers are tried
    kept_places: int = 128  # the binary places of an unknown that the active set leaves free

    # Iterative refinement of the whole problem.
    refinement_rounds: int = 8  # a round gains 20 bits or more
    refinement_gain: float = 100  # a round that divides the error by less has stalled
    sure_multiplier: float = 1e4  # once scaled, a larger multiplier marks an active constraint
    sure_slack: float = 1e6  # once scaled, a larger slack marks an inactive one
    depths: tuple[int, ...] = (11, 20)  # limbs after the point; each two show a layer of rounding
    noisy_bits: int = 59  # the last bits of a fixed-point number, which hold its own errors

    # Crossover.
    crossover_noise: float = 32  # in least units; a smaller slack or multiplier counts as zero
    least_pivot: float = 1e-9  # relative to its column; a smaller one is a rounding error
    least_curvature: float = 1e-12  # the same, for a pivot on the diagonal
    least_accuracy: int = 7  # bits; a basis on which binary64 gains fewer is as good as singular
    off_path: float = 1.01  # a condition that still fails at this multiple of s has been missed
    rational_unknowns: int = 120  # up to here, an exact solve is as quick as one in fixed point
    float_paths: int = 4  # after so many fresh starts, the float pivots are not to be believed
    least_pivots: int = 30  # enough for a small basis that is nearly optimal
    boosting_for_a_pivot: int = 10_000  # n²(n + m); boosting of that size costs as much as a pivot
    most_paths: int = 12
    blockers_tried: int = 3  # a near tie may offer a better pivot than the first to block
    layer: float = 1e-15  # what rounding leaves of an error that has been corrected
    idle_refinements: int = 12  # scaled LPs in a row that gain little; the two errors take turns
    progress: float = 0.75  # they gain enough if they leave this share of the failing conditions
    few_violations: int = 4  # up to here, pivots are quicker than a scaled LP

    # Proofs that there is no optimum.
    ray_seconds: float = 1.0  # HiGHS can stall on its proof without counting an iteration,
    ray_nonzeros: int = 30_000  # so it gets that long, and as long again for so many nonzeros
    structure_cost: int = 16  # a zero right-hand side is usually meant, so it is dear to violate

    # Precision boosting. A step takes time in proportion to n(n + m).
    precisions: tuple[int, ...] = (384, 768, 1536, 3072)  # a quarter goes to regularisation
    cheap_boosting: int = 3_000  # n(n + m); up to here, it beats further work in binary64
    most_boosting: int = 400_000  # n(n + m); beyond this, sparse rational pivots are quicker
    delayed_updates: int = 32  # more would slow each product by more than they save
    boosting_steps: int = 20  # for each row and variable; a run that needs more is cycling

    # Answers to a backward error.
    guard_bits: int = 64  # kept beyond the backward error, for entries that are small
    deepenings: int = 3  # how often the precision doubles, for entries that are smaller yet
    rounding_noise: float = 1e-13  # relative; what dependent rows leave of an entry meant as zero
    cheap_qr_entries: int = 1_000_000  # a dense QR of so many entries is cheaper than a solve
    qr_entries: int = 8_000_000  # a dense QR of more entries takes too long


SETTINGS = Settings()

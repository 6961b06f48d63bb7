"""A perfect solver with bugs that can be switched on, one at a time.

    exactqp difftest --solver benchmarks.buggy_solver:solve --option bug=ignores_bounds --out found

Each bug damages the data on their way in, or the answer on its way out. `QP` holds the arrays that
a solver under test is given, with empty arrays and infinite bounds for what is absent.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import exactqp

Answer = dict[str, Any]


@dataclass(frozen=True)
class QP:
    P: Any
    q: Any
    G: Any
    h: Any
    A: Any
    b: Any
    lb: Any
    ub: Any

    def inequalities(self, kept: Any) -> Answer:
        """The answer when only some inequalities count."""
        answer = perfect(replace(self, G=self.G[kept], h=self.h[kept]))
        return {key: answer[key] for key in ("status", "x") if key in answer}


def perfect(p: QP) -> Answer:
    with warnings.catch_warnings(action="ignore"):
        result = exactqp.solve(exactqp.Problem(**vars(p), symmetry="average"))
    answer: Answer = {"status": str(result.status)}
    for key, vector in (("x", result.x), ("z_box", result.bound_duals), ("ray", result.ray)):
        if vector is not None:
            answer[key] = vector.to_numpy()
    if result.row_duals is not None:
        answer["z"], answer["y"] = np.split(result.row_duals.to_numpy(), [p.h.size])
    return answer


def complete(arrays: Sequence[Any]) -> QP:
    n = len(arrays[1])
    absent = [
        None,
        None,
        *[np.zeros((0, n)), np.zeros(0)] * 2,
        np.full(n, -np.inf),
        np.full(n, np.inf),
    ]
    return QP(
        *(empty if given is None else given for given, empty in zip(arrays, absent, strict=True))
    )


def solve(*arrays: Any, bug: str | None = None, noise: float = 0) -> Answer:
    """`noise` is added to each entry of x, or taken from it."""
    answer = (perfect if bug is None else BUGS[bug])(complete(arrays))
    if (x := answer.get("x")) is not None:
        answer["x"] = x + noise * np.random.default_rng(x.size).choice([-1, 1], x.size)
    return answer


def _reads(**changes: Callable[[QP], Any]) -> Callable[[QP], Answer]:
    """A bug in reading. It returns no multipliers, so that only its point can give it away."""
    return lambda p: replace(p, **{k: change(p) for k, change in changes.items()}).inequalities(
        slice(None)
    )


def _writes(
    key: str, change: Callable[[Any], Any], status: str = "optimal"
) -> Callable[[QP], Answer]:
    def bug(p: QP) -> Answer:
        answer = perfect(p)
        return answer | {key: change(answer[key])} if answer["status"] == status else answer

    return bug


def _says(status: str, when: Callable[[QP], Any]) -> Callable[[QP], Answer]:
    return lambda p: {"status": status} if when(p) else perfect(p)


def _clips(p: QP) -> Answer:
    answer = replace(p, lb=p.lb - np.inf, ub=p.ub + np.inf).inequalities(slice(None))
    return answer | {"x": answer["x"].clip(p.lb, p.ub)} if "x" in answer else answer


def _returns_start(p: QP) -> Answer:
    origin_fits = (p.h >= 0).all() and not p.b.any() and (p.lb <= 0).all() and (p.ub >= 0).all()
    return perfect(p) if p.q.any() or origin_fits else {"x": np.zeros(p.q.size)}


def _runs_out_of_room(p: QP) -> Answer:
    answer = perfect(p)
    active = sum(np.count_nonzero(answer.get(key, 0)) for key in ("y", "z", "z_box"))
    return {"status": "gave_up"} if active > 20 else answer


def _first_of_equal_rows(p: QP) -> Answer:
    return p.inequalities(np.unique(p.G, axis=0, return_index=True)[1])


def _flushed(values: Any) -> Any:
    return np.where(abs(values) < 1e-10, 0, values)


BUGS: dict[str, Callable[[QP], Answer]] = {
    "ignores_bounds": _reads(lb=lambda p: p.lb - np.inf, ub=lambda p: p.ub + np.inf),
    "ignores_upper_bounds": _reads(ub=lambda p: p.ub + np.inf),
    "takes_a_zero_bound_for_none": _reads(ub=lambda p: np.where(p.ub == 0, np.inf, p.ub)),
    "assumes_nonnegative_bounds": _reads(lb=lambda p: np.where(np.isinf(p.lb), p.lb, p.lb.clip(0))),
    "frees_fixed_variables": _reads(ub=lambda p: np.where(p.lb == p.ub, np.inf, p.ub)),
    "swaps_crossed_bounds": _reads(
        lb=lambda p: np.minimum(p.lb, p.ub), ub=lambda p: np.maximum(p.lb, p.ub)
    ),
    "skips_the_last_bound": _reads(lb=lambda p: np.append(p.lb[:-1], -np.inf)),
    "takes_large_bounds_for_infinite": _reads(ub=lambda p: np.where(p.ub > 1e8, np.inf, p.ub)),
    "clips_to_the_bounds": _clips,
    "skips_the_last_row": lambda p: p.inequalities(slice(-1)),
    "drops_empty_rows": lambda p: p.inequalities(p.G.any(axis=1)),
    "drops_empty_equalities": _reads(b=lambda p: p.b * p.A.any(axis=1)),
    "keeps_the_first_of_equal_rows": _first_of_equal_rows,
    "keeps_only_n_equalities": _reads(A=lambda p: p.A[: p.q.size], b=lambda p: p.b[: p.q.size]),
    "holds_only_32_rows": lambda p: p.inequalities(slice(32)),
    "flushes_small_entries": _reads(G=lambda p: _flushed(p.G), h=lambda p: _flushed(p.h)),
    "flushes_small_costs": _reads(q=lambda p: _flushed(p.q)),
    "reads_costs_as_integers": _reads(q=lambda p: np.trunc(p.q)),
    "reads_rows_in_float32": _reads(
        G=lambda p: p.G.astype(np.float32), A=lambda p: p.A.astype(np.float32)
    ),
    "regularises_absolutely": _reads(P=lambda p: p.P + 1e-9 * np.eye(p.q.size)),
    "doubles_a_diagonal_p": _reads(P=lambda p: p.P * (1 if np.triu(p.P, 1).any() else 2)),
    "takes_a_sparse_p_for_diagonal": _reads(
        P=lambda p: np.diag(p.P.diagonal()) if 2 * np.count_nonzero(p.P) < p.P.size else p.P
    ),
    "returns_zero_without_costs": _returns_start,
    "fails_on_one_variable": _says("gave_up", lambda p: p.q.size == 1),
    "fails_without_rows": _says("gave_up", lambda p: not p.h.size + p.b.size),
    "fails_on_equalities_alone": _says(
        "gave_up", lambda p: p.b.size and not p.h.size and np.isinf([p.lb, p.ub]).all()
    ),
    "fails_on_an_empty_column": _says(
        "gave_up", lambda p: p.h.size and not np.vstack([p.G, p.A]).any(axis=0).all()
    ),
    "calls_many_equalities_infeasible": _says("infeasible", lambda p: p.b.size > p.q.size),
    "calls_an_empty_row_infeasible": _says("infeasible", lambda p: not p.G.any(axis=1).all()),
    "holds_only_20_active_rows": _runs_out_of_room,
    "forgets_x": _writes("x", lambda x: None),
    "prints_six_decimals": _writes("x", lambda x: x.round(6)),
    "negates_bound_multipliers": _writes("z_box", np.negative),
    "negates_equality_multipliers": _writes("y", np.negative),
    "reverses_the_farkas_multipliers": _writes("z", lambda z: z[::-1], "infeasible"),
}

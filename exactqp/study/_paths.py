"""Every run that the lemmas allow, as a graph of states."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from .._core.decimals import brief
from .._core.errors import InputError
from .._core.limits import require_count, require_dense_fit
from .._core.numbers import to_fraction
from .._methods.dual.arithmetic.rational import RationalArithmetic
from .._methods.dual.exact import is_definite, require_definite
from .._methods.dual.loop import dual_method, entering_sign, purges, take_step
from .._methods.primal.loop import describe, legal_moves
from .._methods.primal.rules import PRICING, TIES
from .._methods.primal.selection import wants_primal
from .._model.input.arguments import warn_unused
from .._model.lq import ExactLQ, Layout
from .._model.problem import Problem, as_problem, exact_view
from .._model.result import Result
from .._model.steps import Kind, Record, Step
from ..rules import ENTERING, LEAVING, LowestIndex, Rules
from ._graph import GraphState, Node, Paths, explored
from ._primal import primal
from ._primal_start import chosen_start, first_state


def paths(
    problem: Problem,
    *,
    max_states: int = 10_000,
    purge: bool = False,
    progress: Callable[[str], None] | None = None,
    method: str | None = None,
    start: Any = None,
) -> Paths:
    """Explore every choice that a method leaves open.

    Parameters
    ----------
    problem : Problem
    max_states : int
        The most states to explore.
    purge : bool
        Whether the dual method removes a row as soon as its multiplier is zero.
    progress : callable, optional
        Called with a line of text after each state.
    method : {"dual", "primal"}, optional
        The dual method needs a positive definite P, and is the default if P is one.
    start : optional
        Where the primal method starts, as in `primal`.

    Returns
    -------
    Paths

    Examples
    --------
    >>> from exactqp import gallery, study
    >>> graph = study.paths(gallery.load("long_path"))
    >>> graph.shortest, graph.longest, graph.acyclic
    (2, 10, True)
    >>> study.paths(gallery.load("beale")).acyclic
    False
    """
    require_count("max_states", max_states, least=1)
    problem = as_problem(problem)
    if wants_primal(method) or (method is None and not is_definite(exact_view(problem).P)):
        warn_unused("the primal method has no such choice", purge=purge)
        return _primal_paths(problem, start, max_states, progress)
    if start is not None:
        raise InputError('start is for method="primal"')
    layout = Layout(problem)
    require_dense_fit("the step-by-step exact method", problem.n, len(layout))
    lq = ExactLQ.of(layout)
    require_definite(lq.A, "the dual method's graph of paths")
    arithmetic = RationalArithmetic(lq)
    first = arithmetic.minimise(())

    def following(at: Record) -> Iterator[Node]:
        for step in next_steps(arithmetic, at, purge):
            yield Node(state := _state(step), state, step, step.describe(layout.names), step.t)

    graph = explored(Node(_state(first), _state(first), first), following, max_states, progress)
    outcomes = {state.x if state.end == "optimal" else () for state in graph["states"] if state.end}
    shown = [f"x = ({', '.join(map(brief, x))})" if x else "infeasible" for x in outcomes]
    by_rule = {
        f"{entering}/{leaving}": sum(
            1 for _ in dual_method(arithmetic, first, Rules(entering, leaving, purge))
        )
        for entering in ENTERING
        for leaving in LEAVING
    }
    return Paths(**graph, **_outcome(shown), rules=by_rule, row_names=layout.names)


def _primal_paths(
    problem: Problem, start: Any, max_states: int, progress: Callable[[str], None] | None
) -> Paths:
    if isinstance(first := first_state(problem, chosen_start(problem, start)), Result):
        raise InputError("the problem is infeasible, so the primal method has no point to start at")
    constraints = first.constraints

    def state_of(at: Any) -> GraphState:
        return GraphState(
            tuple(at.working), None, tuple(at.x), to_fraction(constraints.objective(at.x))
        )

    def following(at: Any) -> Iterator[Node]:
        for move in legal_moves(at):
            step = describe(move.edge.released, move.added, constraints.names)
            if move.state is None:
                yield Node((at.key, "ray"), state_of(at)._replace(end="unbounded"), None, step)
            else:
                yield Node(
                    move.state.key, state_of(move.state), move.state, step, to_fraction(move.t)
                )

    graph = explored(Node(first.key, state_of(first), first), following, max_states, progress)
    values = {state.f if state.end == "optimal" else None for state in graph["states"] if state.end}
    shown = ["a ray" if f is None else f"f = {brief(f)}" for f in values]
    by_rule: dict[str, Any] = {}
    for pricing in PRICING:
        for ties in TIES:
            run = primal(problem, pricing, ties, start)
            by_rule[run.rules] = "cycles" if run.cycle else len(run.steps)
    return Paths(
        **graph, **_outcome(shown), rules=by_rule, row_names=constraints.names, method="primal"
    )


def _outcome(shown: list[str]) -> dict[str, Any]:
    words = f"every path ends with {shown[0]}" if shown else "no path has ended yet"
    return {"one_outcome": len(shown) <= 1, "outcome": words}


def next_steps(arithmetic: RationalArithmetic, at: Record, purge: bool) -> Iterator[Step]:
    """Each step that may follow a record."""
    if idle := next(purges(arithmetic, at, Rules(purge=purge)), None):
        yield idle
        return
    if isinstance(at, Step) and _is_pending(at):
        goals = [(at.p, at.sign, at.yp)]
    else:
        violated = arithmetic.inspect(at).violated.tolist()
        goals = [(p, entering_sign(arithmetic, at, p), Fraction(0)) for p in violated]
    for goal in goals:
        yield (first := take_step(arithmetic, at, *goal, LowestIndex()))
        for j in first.ties if first.removed is not None else ():
            if j != first.removed:
                yield take_step(arithmetic, at, *goal, lambda _, j=j: j)  # type: ignore[misc]


def _is_pending(step: Step) -> bool:
    return bool(step.gp < 0)


def _state(at: Record) -> GraphState:
    rows, x = tuple(sorted(at.working_set)), tuple(at.x)
    if not (isinstance(at, Step) and _is_pending(at)):
        return GraphState(rows, None, x, at.f)
    return GraphState(rows, at.p, x, at.f, "infeasible" if at.kind == Kind.INFEASIBLE else "")

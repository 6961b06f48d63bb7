"""Search for problems on which a method cycles."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._core.errors import NotDefiniteError
from .._core.limits import require_count
from .._core.pickling import public
from .._io.problem_json import problem_document
from .._methods.dual.approximate import DEFAULT_RULES, solve_float, solve_mp
from .._methods.dual.arithmetic.kernels import arithmetic_name
from .._methods.dual.arithmetic.safeguards import Safeguards
from .._methods.primal.selection import wants_primal
from .._model.display.presentable import Presentable, Table, plain
from .._model.input.arguments import listed, settings, warn_unused
from .._model.lq import Layout
from .._model.problem import Problem, as_problem
from .._model.result import ApproximateResult, Status
from .._model.steps import Step, Trace, cells
from .._oracle.cases.shrink import shrink
from .._solve import solve
from ..generators import nth_case
from ..rules import Rules
from ._comparison import Divergence, parting
from ._degenerate_lps import LP_FAMILIES, primal_case
from ._exact_cycles import ExactSearch
from ._hangs import Hangs, hangs
from ._residuals import Break, residuals

_DEGENERATE = (
    "overdetermined",
    "dependent",
    "opposite_pairs",
    "single_point",
    "scaled_rows",
    "ties",
)
# Rounding errors drift, so a few laps prove nothing. A cycle must fill the last half of this many.
_CONFIRMING_STEPS = 400


@public("exactqp.study")
@dataclass(frozen=True)
class Cycle(Presentable):
    """From `first_step` on, the steps of `run` repeat with this `period`, and f makes no progress.

    `broken` is the first invariant to fail by more than √ε. `exact` is the exact run beside it.
    """

    source: str
    problem: Problem
    first_step: int
    period: int
    broken: Break | None
    divergence: Divergence | None
    run: Trace
    exact: Trace

    def to_json(self) -> dict[str, Any]:
        runs = {
            name: [{"step": step.describe(), "t": step.t, "f": step.f} for step in trace]
            for name, trace in (("run", self.run), ("exact", self.exact))
        }
        return plain(vars(self) | runs | {"problem": problem_document(self.problem)})  # type: ignore[no-any-return]

    def tables(self) -> list[Table]:
        problem, broken = self.problem, self.broken
        facts = [
            ("size", f"{problem.n} variables, {problem.m} rows"),
            ("cycle", f"{self.period} steps, from step {self.first_step} on"),
            (
                "first broken",
                f"{broken.invariant} at step {broken.step}: {broken.claim}" if broken else "none",
            ),
            ("paths part", self.divergence or "nowhere"),
        ]
        traces = {"The rounded run, through two laps": self.run, "The exact run": self.exact}
        return [Table(f"A cycle from {self.source}", (), facts)] + [
            Table(title, Trace.COLUMNS, [cells(record, trace.names) for record in trace.records])
            for title, trace in traces.items()
        ]


@public("exactqp.study")
@dataclass(frozen=True)
class Cycles(Presentable):
    """The outcome of a search: how many problems were `tried`, and the cycles that were `found`."""

    arithmetic: str
    tried: int
    found: list[Any]

    def tables(self) -> list[Table]:
        facts = [
            ("arithmetic", self.arithmetic),
            ("problems tried", self.tried),
            ("cycles", len(self.found)),
        ]
        return [Table("", (), facts), *(table for cycle in self.found for table in cycle.tables())]


def cycles(
    problems: Iterable[Problem] | None = None,
    *,
    families: Sequence[str] | None = None,
    cases: int = 500,
    seed: int = 0,
    keep: int = 1,
    bits: int | None = 53,
    rules: Rules | None = None,
    safeguards: Safeguards | None = None,
    shrink_budget: int = 400,
    progress: Callable[[str], None] | None = None,
    solver: Any = None,
    options: Mapping[str, Any] | None = None,
    time_limit: float = 1.0,
    method: str | None = None,
    pricing: Any = "dantzig",
    ties: Any = "lowest-index",
    solver_time_limit: float | None = None,
) -> Cycles | Hangs:
    """Search for problems on which a method cycles, and shrink them.

    The dual method cycles only through rounding. The primal method can cycle exactly.

    Parameters
    ----------
    problems : Problem or iterable of Problem, optional
        Try these, and not seeded cases.
    families : sequence of str, optional
        The families of the seeded cases. The primal method also has "periodic_lp",
        "rescaled_periodic_lp" and "cone_lp", which are its default.
    cases, seed : int
        How many seeded cases to try, and which.
    keep : int
        Stop when so many have cycled.
    bits : int or None
        The precision of the dual method on mpmath; None for binary64.
    rules : Rules, optional
    safeguards : Safeguards, optional
        Those of the dual method. By default it has no safeguards.
    shrink_budget : int
        The most runs to spend on shrinking each problem.
    progress : callable, optional
        Called with a line of text for each problem.
    solver, options
        With a solver, as in `audit`, the search is for problems on which it hangs.
    solver_time_limit : float, optional
        The seconds for each call of that solver. The default is 1.
    time_limit : float
        Another name for `solver_time_limit`.
    method : {"dual", "primal"}, optional
        The default is "primal" for LPs, or if `pricing` or `ties` is changed.
    pricing, ties : str or callable
        The rules of the primal method, as in `primal`. If a rule has a memory, give it a method
        ``reset()``, which every run calls first.

    Returns
    -------
    Cycles
        Or, with a `solver`, Hangs. Each item of ``found`` has its shrunk ``problem``.

    Examples
    --------
    >>> from exactqp import study
    >>> study.cycles(method="primal", shrink_budget=0).found[0].period
    6
    >>> study.cycles(method="primal", pricing="bland", cases=20).found
    []
    """
    for name, value, least in (("cases", cases, 1), ("keep", keep, 1), ("seed", seed, 0)):
        require_count(name, value, least)
    given: Iterable[Problem] | None = (
        None
        if problems is None
        else map(as_problem, problems if isinstance(problems, Iterable) else [problems])
    )
    report = progress or (lambda _: None)
    for_dual = {"bits": bits != 53, "rules": rules, "safeguards": safeguards}
    for_primal = {"pricing": pricing != "dantzig", "ties": ties != "lowest-index"}
    if given is not None:
        warn_unused("problems are given", families=families, cases=cases != 500, seed=seed)
    if solver is not None:
        warn_unused("another solver is searched", **for_dual, **for_primal, method=method)
        given = given or _generated(families, cases, seed, small=False)
        seconds = time_limit if solver_time_limit is None else solver_time_limit
        return hangs(solver, options or {}, given, keep, seconds, report)
    warn_unused(
        "no solver is given",
        options=options,
        time_limit=time_limit != 1,
        solver_time_limit=solver_time_limit,
    )

    method = method or ("primal" if any(for_primal.values()) else None)
    if given is None:
        given = (
            _lps(families, cases, seed)
            if wants_primal(method)
            else _generated(families, cases, seed, small=True)
        )
    rounded = _Runner(
        bits,
        settings("rules", rules, DEFAULT_RULES),
        settings("safeguards", safeguards, Safeguards.off()),
    )
    found: list[Any] = []
    tried, exact, methods = 0, wants_primal(method), set()
    for problem in given:
        tried, exact = tried + 1, wants_primal(method, [problem])
        methods.add(exact)
        search = ExactSearch(pricing, ties) if exact else rounded
        report(f"problem {tried:,}, {len(found)} found")
        if search.cycles(problem):
            report(f"shrinking {problem.name}")
            found.append(search.shrunk(problem, shrink_budget, progress))
            if len(found) == keep:
                break
    if methods == {True}:
        warn_unused("the primal method runs, in exact arithmetic", **for_dual)
    elif methods == {False}:
        warn_unused("the dual method runs", **for_primal)
    return Cycles("exact" if exact else arithmetic_name(bits), tried, found)


def _generated(
    families: Sequence[str] | None, cases: int, seed: int, small: bool
) -> Iterator[Problem]:
    families = listed(families) or (_DEGENERATE if small else (*_DEGENERATE, "near_parallel"))
    for index in range(cases):
        n = 2 + index // len(families) % 4 if small else None
        yield nth_case(families, seed, index, n)[1].problem


def _lps(families: Sequence[str] | None, cases: int, seed: int) -> Iterator[Problem]:
    families = listed(families) or list(LP_FAMILIES)
    for index in range(cases):
        yield primal_case(families[index % len(families)], seed, index // len(families))


@dataclass(frozen=True)
class _Runner:
    bits: int | None
    rules: Rules
    safeguards: Safeguards

    def run(
        self, problem: Problem, steps: int, stop_at_recurrence: bool = False
    ) -> ApproximateResult:
        safeguards = replace(self.safeguards, detect_cycles=stop_at_recurrence)
        options: Any = {"rules": self.rules, "safeguards": safeguards, "max_steps": steps}
        if self.bits is None:
            return solve_float(problem, **options)
        return solve_mp(problem, self.bits, **options)

    def cycle(self, problem: Problem) -> tuple[int, int] | None:
        """The first step and the period of a cycle, if the run ends up in one."""
        screening = self.run(problem, 50 * _CONFIRMING_STEPS, stop_at_recurrence=True)
        if screening.status != Status.CYCLED:
            return None
        result = self.run(problem, max(_CONFIRMING_STEPS, 8 * screening.steps))
        steps: Sequence[Step] = result.trace or ()
        if result.status != Status.LIMIT:
            return None
        half, moves = len(steps) // 2, [(step.kind, step.p, step.removed) for step in steps]
        period = next(
            (k for k in range(2, half // 2) if moves[half:] == moves[half - k : -k]), None
        )
        if period is None:
            return None
        last, lap_before = steps[-1], steps[-1 - period * (half // period)]
        if not abs(last.f - lap_before.f) <= (1 + abs(last.f)) * self._root_epsilon(result):
            return None
        settled = max((k + 1 for k in range(half) if moves[k] != moves[k + period]), default=0)
        return settled + 1, period

    def cycles(self, problem: Problem) -> bool:
        return self.cycle(problem) is not None

    def still_cycles(self, problem: Problem) -> bool:
        try:
            return self.cycle(problem) is not None
        except NotDefiniteError:
            return False

    def shrunk(self, given: Problem, budget: int, progress: Callable[[str], None] | None) -> Cycle:
        source = given.name or "the given problem"
        problem = shrink(given, self.still_cycles, budget, progress=progress)
        first, period = self.cycle(problem) or (0, 0)
        result, exact = self.run(problem, first - 1 + 2 * period), solve(problem, rules=self.rules)
        broken = residuals(problem, result).first_above(self._root_epsilon(result))
        divergence = parting(Layout(problem), self.rules, result, exact)
        assert result.trace is not None and exact.trace is not None
        return Cycle(source, problem, first, period, broken, divergence, result.trace, exact.trace)

    @staticmethod
    def _root_epsilon(result: ApproximateResult) -> float:
        return float(2.0 ** -min(result.bits / 2, 1000))

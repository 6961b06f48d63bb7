"""Every run that the lemmas allow, as a graph of states."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from .._display.presentable import Presentable, Table
from .._intake.lq import ExactLQ, Layout
from .._intake.problem import Problem, as_problem
from .._method.arithmetic.rational import RationalArithmetic
from .._method.exact import require_definite
from .._method.loop import dual_method, entering_sign, purges, take_step
from .._records.limits import require_count, require_dense_fit
from .._records.numbers import brief, printable
from .._results.steps import Kind, Record, Step
from ..rules import ENTERING, LEAVING, LowestIndex, Rules


class State(NamedTuple):
    """An S-pair, or a V-triple on its way to adding row `entering`. Runs stop at an `end`."""

    working_set: tuple[int, ...]
    entering: int | None
    x: tuple[Fraction, ...]
    f: Fraction
    end: str = ""


class Edge(NamedTuple):
    source: int
    target: int
    step: str
    t: Fraction


@dataclass(frozen=True)
class Paths(Presentable):
    """Lengths count steps. If the graph is not `complete`, the figures cover the part explored."""

    complete: bool
    count: int
    shortest: int | None
    longest: int | None
    acyclic: bool
    one_outcome: bool
    outcome: str
    rules: dict[str, int]
    row_names: tuple[str, ...]
    states: list[State]
    edges: list[Edge]

    def tables(self) -> list[Table]:
        cut = "" if self.complete else " (cut off by the budget: the figures cover this part only)"
        facts = [
            ("states", f"{len(self.states):,}{cut}"),
            ("paths", f"{'' if self.complete else 'at least '}{self.count:,}"),
            *[("steps", f"{self.shortest} to {self.longest}")] * bool(self.count),
            ("cycles", "none" if self.acyclic else "FOUND"),
            ("outcome", self.outcome if self.one_outcome else "THE PATHS DISAGREE"),
        ]
        rows = [(e, *(self.rules[f"{e}/{leaving}"] for leaving in LEAVING)) for e in ENTERING]
        return [
            Table("", (), facts),
            Table("Steps by rule", ("entering \\ leaving", *LEAVING), rows),
        ]

    def to_dot(self) -> str:
        """The graph for Graphviz. S-pairs are boxes, V-triples dashed, and ends doubled."""
        lines = ["digraph paths {", "  node [shape=box];"]
        for k, state in enumerate(self.states):
            rows = "{" + ", ".join(self.row_names[i] for i in state.working_set) + "}"
            goal = "" if state.entering is None else f" + {self.row_names[state.entering]}"
            label = _dot_text(rows + goal, f"f = {brief(state.f)}", *filter(None, [state.end]))
            style = ", peripheries=2" if state.end else ", style=dashed" if goal else ""
            lines.append(f"  {k} [label={label}{style}];")
        for source, target, step, t in self.edges:
            lines.append(f"  {source} -> {target} [label={_dot_text(step, f't = {brief(t)}')}];")
        return "\n".join([*lines, "}\n"])


def paths(
    problem: Problem,
    *,
    max_states: int = 10_000,
    purge: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Paths:
    """Explore every violated row and every tie, for a positive definite P."""
    require_count("max_states", max_states, least=1)
    layout = Layout(as_problem(problem))
    require_dense_fit("the step-by-step exact method", layout.problem.n, len(layout))
    lq = ExactLQ.of(layout)
    require_definite(lq.A, "the study of paths")
    arithmetic = RationalArithmetic(lq)
    start = arithmetic.minimise(())
    states, edges, complete = _explore(arithmetic, start, layout.names, purge, max_states, progress)
    acyclic, count, lengths = _count(states, edges)
    outcomes = {state.x if state.end == "optimal" else () for state in states if state.end}
    shown = [f"x = ({', '.join(map(brief, x))})" if x else "infeasible" for x in outcomes]
    by_rule = {
        f"{entering}/{leaving}": sum(
            1 for _ in dual_method(arithmetic, start, Rules(entering, leaving, purge))
        )
        for entering in ENTERING
        for leaving in LEAVING
    }
    return Paths(
        complete=complete,
        count=count,
        shortest=min(lengths, default=None),
        longest=max(lengths, default=None),
        acyclic=acyclic,
        one_outcome=len(outcomes) <= 1,
        outcome=f"every path ends with {shown[0]}" if shown else "no path has ended yet",
        rules=by_rule,
        row_names=layout.names,
        states=states,
        edges=edges,
    )


def _explore(
    arithmetic: RationalArithmetic,
    start: Record,
    names: Sequence[str],
    purge: bool,
    max_states: int,
    progress: Callable[[str], None] | None,
) -> tuple[list[State], list[Edge], bool]:
    """Depth first, so that even a small budget reaches an end."""
    states, edges, complete = [_state(start)], [], True
    known, stack = {states[0]: 0}, [(0, start)]
    while stack:
        source, at = stack.pop()
        steps = [] if states[source].end else list(next_steps(arithmetic, at, purge))
        if not steps and not states[source].end:
            states[source] = states[source]._replace(end="optimal")
        for step in steps:
            if (state := _state(step)) not in known:
                if len(states) == max_states:
                    complete = False
                    continue
                known[state] = len(states)
                stack.append((len(states), step))
                states.append(state)
            edges.append(Edge(source, known[state], step.describe(names), step.t))
        if progress is not None:
            progress(f"{len(states):,} states")
    return states, edges, complete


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


def _state(at: Record) -> State:
    rows, x = tuple(sorted(at.working_set)), tuple(at.x)
    if not (isinstance(at, Step) and _is_pending(at)):
        return State(rows, None, x, at.f)
    return State(rows, at.p, x, at.f, "infeasible" if at.kind == Kind.INFEASIBLE else "")


def _count(states: list[State], edges: list[Edge]) -> tuple[bool, int, list[int]]:
    """Whether the graph is acyclic, how many paths reach an end, and their extreme lengths."""
    parents: dict[int, Any] = {k: [] for k in range(len(states))}
    for edge in edges:
        parents[edge.target].append(edge.source)
    try:
        order = list(TopologicalSorter(parents).static_order())
    except CycleError:
        return False, 0, []
    ways, least, most = {0: 1}, {0: 0}, {0: 0}
    for k in order[1:]:
        ways[k] = sum(ways[parent] for parent in parents[k])
        least[k] = 1 + min(least[parent] for parent in parents[k])
        most[k] = 1 + max(most[parent] for parent in parents[k])
    ends = [k for k, state in enumerate(states) if state.end]
    return True, sum(ways[k] for k in ends), [extreme[k] for k in ends for extreme in (least, most)]


def _dot_text(*lines: str) -> str:
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return '"' + "\\n".join(printable(line).translate(escapes) for line in lines) + '"'

"""The graph of all the runs that a method allows."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any, NamedTuple

from .._core.decimals import brief
from .._core.pickling import public
from .._core.text import printable
from .._model.display.presentable import Presentable, Table


class GraphState(NamedTuple):
    """A point with its working set. The dual method may be on its way to adding row `entering`.

    Runs stop at a state that has an `end`: "optimal", "infeasible" or "unbounded".
    """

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


@public("exactqp.study")
@dataclass(frozen=True)
class Paths(Presentable):
    """The graph of all legal runs.

    Attributes
    ----------
    complete : bool
        Whether the whole graph was explored. If not, the figures cover the part that was.
    count : int
        The number of paths from the start to an end; 0 if a cycle makes it infinite.
    shortest, longest : int or None
        Their least and greatest number of steps.
    acyclic : bool
    one_outcome : bool
        Whether all ends agree.
    outcome : str
    rules : dict
        The steps that each pair of rules takes, or "cycles", by keys such as "bland/lowest-index".
    row_names : tuple of str
    states : list of State
    edges : list of Edge
    cycle : list of Edge
        One cycle, or an empty list.
    """

    complete: bool
    count: int
    shortest: int | None
    longest: int | None
    acyclic: bool
    one_outcome: bool
    outcome: str
    rules: dict[str, Any]
    row_names: tuple[str, ...]
    states: list[GraphState]
    edges: list[Edge]
    cycle: list[Edge] = field(default_factory=list)
    method: str = "dual"

    def tables(self) -> list[Table]:
        cut = "" if self.complete else " (cut off by the budget: the figures cover this part only)"
        count = f"{'' if self.complete else 'at least '}{self.count:,}"
        facts = [
            ("states", f"{len(self.states):,}{cut}"),
            ("paths", count if self.acyclic else "endless"),
        ]
        if self.shortest is not None:
            facts.append(("steps", f"{self.shortest} to {self.longest if self.acyclic else '∞'}"))
        facts.append(("cycles", "none" if self.acyclic else "FOUND"))
        facts.append(("outcome", self.outcome if self.one_outcome else "THE PATHS DISAGREE"))

        pairs = [key.split("/") for key in self.rules]
        firsts, seconds = (list(dict.fromkeys(names)) for names in zip(*pairs, strict=True))
        corner = "entering \\ leaving" if self.method == "dual" else "pricing \\ ties"
        rows = [(a, *(self.rules[f"{a}/{b}"] for b in seconds)) for a in firsts]
        tables = [Table("", (), facts), Table("Steps by rule", (corner, *seconds), rows)]
        if self.cycle:
            lap = [(self._working_set(edge.source), edge.step) for edge in self.cycle]
            tables.append(Table(f"A cycle of {len(lap)} steps", ("working set", "step"), lap))
        return tables

    def to_dot(self) -> str:
        """Return the graph for Graphviz. Ends are doubled, and a cycle is red."""
        lines = ["digraph paths {", "  node [shape=box];"]
        for k, state in enumerate(self.states):
            goal = "" if state.entering is None else f" + {self.row_names[state.entering]}"
            label = _dot_text(
                self._working_set(k) + goal, f"f = {brief(state.f)}", *filter(None, [state.end])
            )
            style = ", peripheries=2" if state.end else ", style=dashed" if goal else ""
            lines.append(f"  {k} [label={label}{style}];")
        for edge in self.edges:
            label, colour = (
                _dot_text(edge.step, f"t = {brief(edge.t)}"),
                ", color=red" if edge in self.cycle else "",
            )
            lines.append(f"  {edge.source} -> {edge.target} [label={label}{colour}];")
        return "\n".join([*lines, "}\n"])

    def _working_set(self, k: int) -> str:
        return "{" + ", ".join(self.row_names[i] for i in self.states[k].working_set) + "}"


class Node(NamedTuple):
    """A state, the method's own record of it, and the step that led there."""

    key: Hashable
    state: GraphState
    record: Any
    step: str = ""
    t: Fraction = Fraction(0)


def explored(
    start: Node,
    following: Callable[[Any], Iterable[Node]],
    max_states: int,
    progress: Callable[[str], None] | None,
) -> dict[str, Any]:
    """The fields of Paths that describe the graph.

    The search is depth first, so that even a small budget reaches an end.
    """
    states, edges, complete = [start.state], [], True
    known, stack = {start.key: 0}, [(0, start.record)]
    while stack:
        source, record = stack.pop()
        nodes = [] if states[source].end else list(following(record))
        if not nodes and not states[source].end:
            states[source] = states[source]._replace(end="optimal")
        for node in nodes:
            if node.key not in known:
                if len(states) == max_states:
                    complete = False
                    continue
                known[node.key] = len(states)
                stack.append((len(states), node.record))
                states.append(node.state)
            edges.append(Edge(source, known[node.key], node.step, node.t))
        if progress is not None:
            progress(f"{len(states):,} states")
    return {"states": states, "edges": edges, "complete": complete} | _lengths(states, edges)


def _lengths(states: list[GraphState], edges: list[Edge]) -> dict[str, Any]:
    parents: dict[int, list[int]] = {k: [] for k in range(len(states))}
    children: dict[int, dict[int, Edge]] = {k: {} for k in parents}
    for edge in edges:
        parents[edge.target].append(edge.source)
        children[edge.source][edge.target] = edge
    least, queue = {0: 0}, [0]
    for k in queue:
        queue += (unseen := [child for child in children[k] if child not in least])
        least |= dict.fromkeys(unseen, least[k] + 1)
    ends = [k for k, state in enumerate(states) if state.end]
    found = {"shortest": min(map(least.__getitem__, ends), default=None)}
    try:
        order = list(TopologicalSorter(parents).static_order())
    except CycleError as error:
        cycle = [children[source][target] for source, target in pairwise(error.args[1])]
        return found | {"acyclic": False, "count": 0, "longest": None, "cycle": cycle}
    ways, most = {0: 1}, {0: 0}
    for k in order[1:]:
        ways[k] = sum(ways[parent] for parent in parents[k])
        most[k] = 1 + max(most[parent] for parent in parents[k])
    longest = max(map(most.__getitem__, ends), default=None)
    return found | {"acyclic": True, "count": sum(ways[k] for k in ends), "longest": longest}


def _dot_text(*lines: str) -> str:
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return '"' + "\\n".join(printable(line).translate(escapes) for line in lines) + '"'

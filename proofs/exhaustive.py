"""Two steps are arguments and not computations. Each is written out, and then run exhaustively.

Any violated row may enter. So one problem that holds every row of a range contains every run of
every problem made of such rows, however many, and exploring it explores them all.
"""

from collections import Counter
from functools import cache
from itertools import product

from .model import LQ, State, without
from .statement import Kind, Statement, require

RANGE = (
    "every problem, with any number of rows, under every choice of entering row, tied row and "
    "purge, for n = 2 with A = [2 1; 1 3], a = (1, 0), B in −2..2 and b in −1..1, "
    "and for n = 3 with A = I, a = 0, B in −1..1 and b in −1..0"
)

_RANK = """\
An exchange leaves independent rows. The pivot identity writes bʲ in terms of bᵖ and the other
working rows, so the new |𝓑| rows span all that the old |𝓑| independent rows did. A drop only
shrinks an independent set, and an addition has z ≠ 0, so its row is independent. After any
removal row p is thus independent of what is left, and no second exchange can follow."""

_FINITENESS = """\
The method ends. Each step for row p adds it or removes a working row, so at most |𝓑| removals
precede its addition. No step lowers f and the addition raises it. A working set fixes its S-pair's
x, and so its f: it cannot recur, and there are finitely many. A purge keeps f and shrinks 𝓑."""


def _all_rows(A: tuple[tuple[int, ...], ...], a: tuple[int, ...], size: int, offsets: range) -> LQ:
    rows = list(product(product(range(-size, size + 1), repeat=len(a)), offsets))
    return LQ(A, a, tuple(normal for normal, _ in rows), tuple(offset for _, offset in rows))


def explore(lq: LQ) -> Counter[str]:
    """Visit every reachable state, test it against the definitions, and count the steps."""
    counts: Counter[str] = Counter()
    pairs: dict[tuple[int, ...], State] = {}
    waiting = [lq.start()]

    def bring_in(pair: State, state: State) -> None:
        if not (steps := list(lq.steps(state))):
            counts["infeasible exit"] += 1
            require(state.rows == pair.rows, f"a late exit at {state}")
            require(lq.refutes(state), f"the exit at {state} has no Farkas weights")
        for kind, after in steps:
            counts[kind] += 1
            require(kind != "exchange" or state.rows == pair.rows, f"a late exchange at {state}")
            if kind == "add":
                require(lq.f(after.x) > lq.f(pair.x), f"f does not rise from {pair} to {after}")
                waiting.append(after)
                continue
            require(lq.is_valid(after), f"{after} is not a V-triple")
            require(set(after.rows) < set(state.rows), f"no row leaves at {state}")
            for triple in _purged(after):
                bring_in(pair, triple)

    while waiting:
        pair = waiting.pop()
        if pair.rows in pairs:
            require(pairs[pair.rows] == pair, f"the rows {pair.rows} have two S-pairs")
            continue
        require(lq.is_valid(pair), f"{pair} is not an S-pair")
        pairs[pair.rows] = pair
        waiting += _purged(pair)[1:]
        for p in range(len(lq.b)):
            if lq.g(p, pair.x) < 0:
                bring_in(pair, pair._replace(p=p))
    counts["S-pair"] = len(pairs)
    return counts


def _purged(state: State) -> list[State]:
    """The state, and what is left of it as any rows with a zero multiplier are purged."""
    states = [state]
    for j, multiplier in zip(state.rows, state.y, strict=True):
        if not multiplier:
            states += [without(kept, j) for kept in states]
    return states


@cache
def _evidence() -> str:
    counts = explore(_all_rows(((2, 1), (1, 3)), (1, 0), 2, range(-1, 2)))
    counts += explore(_all_rows(((1, 0, 0), (0, 1, 0), (0, 0, 1)), (0, 0, 0), 1, range(-1, 1)))
    require(len(counts) == 5, "the range lacks a kind of step")
    return ", ".join(f"{count:,} {kind}s" for kind, count in counts.items()) + f". Range: {RANGE}"


STATEMENTS = [
    Statement(
        "Rank after an exchange", Kind.EXHAUSTIVE, _RANK, ("row_rank", "exchange"), _evidence
    ),
    Statement(
        "Finiteness",
        Kind.EXHAUSTIVE,
        _FINITENESS,
        ("removals_bounded", "strict_progress"),
        _evidence,
    ),
]

"""The headline facts of a result, for people."""

from .._records.numbers import brief, to_decimal
from .._records.result import ApproximateResult, Repair, Result, Status
from .markup import html_table


def summary(result: Result | ApproximateResult) -> str:
    objective = "" if result.objective is None else f", objective {brief(result.objective, 24)}"
    repair = getattr(result, "repair", None)
    repaired = f", for a problem repaired by {to_decimal(repair.size, 2)}" if repair else ""
    return f"<{type(result).__name__}: {result.status}{objective}{repaired}>"


def result_html(result: Result | ApproximateResult) -> str:
    return html_table((), facts(result))


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def repair_text(repair: Repair) -> str:
    limits = {(move.kind, move.index) for move in repair.limits}
    changes = [f"P's diagonal changes in {counted(len(repair.diagonal), 'place')}"] * bool(
        repair.diagonal
    )
    changes += [f"{counted(len(limits), 'limit')} moved"] * bool(limits)
    return f"repaired by {to_decimal(repair.size, 2)} of the data's scale: {', and '.join(changes)}"


def facts(result: Result | ApproximateResult) -> list[tuple[str, str]]:
    lines = _approximate(result) if isinstance(result, ApproximateResult) else _exact(result)
    return [*lines, ("time", f"{result.seconds:.3g} s")]


def _approximate(result: ApproximateResult) -> list[tuple[str, str]]:
    lines = [("status", f"{result.status} (approximate, {result.arithmetic})")]
    if result.objective is not None:
        lines.append(("objective", to_decimal(result.objective, max(3, result.bits * 3 // 10))))
    return lines + [("note", result.message)] * bool(result.message) + _steps(result)


def _exact(result: Result) -> list[tuple[str, str]]:
    lines = [("status", result.status + " (repaired)" * bool(result.repair))]
    if result.objective is not None:
        decimal, fraction = to_decimal(result.objective, 30), brief(result.objective, 50)
        short = not fraction.startswith("≈") and fraction != decimal
        lines.append(("objective", decimal + f"  (exactly {fraction})" * short))
    if result.repair:
        lines.append(("repair", f"this answers a problem {repair_text(result.repair)}"))
    lines += [("note", result.message)] * bool(result.message)
    if result.defect:
        lines.append(("defect", result.defect.explanation))
    lines += [("route", result.route)] * bool(result.route) + _steps(result)
    return lines + [("checks", text) for text in _checks(result)]


def _steps(result: Result | ApproximateResult) -> list[tuple[str, str]]:
    return [("steps", f"{result.steps:,}")] * bool(result.steps or result.trace is not None)


def _checks(result: Result) -> list[str]:
    """Only what ran in this process counts as passed. A file merely says so."""
    count = sum(result.checks.values())
    if result.status == Status.LIMIT:
        return [f"{count:,} invariant checks passed"] * bool(count and result.seconds)
    if not result.verified:
        return ["certificate not checked; exactqp.verify does that"]
    if count:
        passed = "passed" if result.seconds else "reported"
        return [f"{count:,} invariant checks {passed}, certificate verified"]
    why = "; this route has no invariants to check" if result.route == "guided" else ""
    return [f"certificate verified{why}"]

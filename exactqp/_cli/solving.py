"""The commands solve, conflict and convert."""

from argparse import Namespace
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

from .. import _solve
from .._core.errors import InputError
from .._core.text import printable
from .._io.dispatch import problem_writer, trace_writer, write
from .._io.files import notice
from .._methods.dual.approximate import DEFAULT_RULES, solve_float, solve_mp
from .._methods.dual.arithmetic.kernels import arithmetic_name
from .._methods.dual.arithmetic.safeguards import Safeguards
from .._model.display.documents import format_approximate, format_result
from .._model.display.markup import plain_table
from .._model.lq import Layout
from .._model.problem import Problem
from .._model.result import ANSWERS, ApproximateResult, Result, Status
from .._model.steps import Record, Trace, cells
from .common import chosen_rules, load_problem, seconds_left, shown, warn_unused
from .outcome import Exit, Outcome, Progress
from .outputs import require_writable, save


class _CutShort(Exception):
    """Tells the writer of a trace that its run has not ended."""


def solve(arguments: Namespace, progress: Progress) -> Outcome:
    require_writable(arguments, arguments.out, arguments.save_trace, arguments.save_repaired)
    if arguments.save_repaired:
        if not (arguments.repair or arguments.backward_error):
            raise InputError("--save-repaired needs --repair or --backward-error")
        problem_writer(arguments.save_repaired)
    problem = load_problem(arguments)
    names = Layout(problem).names if arguments.trace else ()
    lines: list[tuple[str, ...]] = []
    with suppress(_CutShort), ExitStack() as stack:
        consumers: list[Any] = [lambda r: lines.append(cells(r, names))] if arguments.trace else []
        if arguments.save_trace:
            writer = trace_writer(problem, arguments.save_trace, _arithmetic(arguments))
            consumers.append(stack.enter_context(writer))

        def on_record(record: Record) -> None:
            for consumer in consumers:
                consumer(record)

        options = {"on_record": on_record if consumers else None, "keep_trace": False}
        result = chosen_run(
            problem, arguments, progress, warm_start=arguments.warm_start, **options
        )
        if result.status == Status.LIMIT:
            raise _CutShort
    if arguments.out:
        progress("writing the result")
    proves_something = result.status in (*ANSWERS, Status.NONCONVEX)
    save(arguments, arguments.out, partial(write, result), proves_something)
    if arguments.save_repaired:
        _save_repaired(problem, result, arguments.save_repaired)
    table = plain_table(Trace.COLUMNS, lines) if lines else ""
    if arguments.json:
        text = format_result(result) if isinstance(result, Result) else format_approximate(result)
        return Outcome(exit_code(result), text, table)
    return Outcome(exit_code(result), [f"{table}\n\n{result}\n" if table else f"{result}\n"])


def conflict(arguments: Namespace, progress: Progress) -> Outcome:
    from .._analysis.conflict import conflict

    require_writable(arguments, arguments.out)
    found = conflict(load_problem(arguments), progress=progress, time_limit=seconds_left(arguments))
    if found.limits:
        save(arguments, arguments.out, partial(write, found.problem), found.complete)
    return shown(arguments, found, Exit.OK if found.irreducible else Exit.NO_ANSWER)


def convert(arguments: Namespace, progress: Progress) -> Outcome:
    require_writable(arguments, arguments.out)
    problem = load_problem(arguments)
    progress("writing")
    write(problem, arguments.out)
    return Outcome(Exit.OK)


def _arithmetic(arguments: Namespace) -> str:
    if arguments.bits and arguments.arithmetic == "exact":
        raise InputError("--bits rounds, so it cannot go with --arithmetic exact")
    if arguments.bits or arguments.arithmetic == "float":
        return arithmetic_name(arguments.bits)
    if arguments.no_safeguards:
        raise InputError("--no-safeguards needs --arithmetic float or --bits")
    return "exact"


def chosen_run(
    problem: Problem, arguments: Namespace, progress: Progress, **options: Any
) -> Result | ApproximateResult:
    options |= {"max_steps": arguments.max_steps, "progress": progress}
    options["time_limit"] = seconds_left(arguments)
    if _arithmetic(arguments) == "exact":
        options["check_invariants"] = not getattr(arguments, "no_invariants", False)
        options |= {"rules": chosen_rules(arguments), "repair": arguments.repair}
        options["backward_error"] = arguments.backward_error
        if arguments.method == "auto" and any(
            map(options.get, ("rules", "on_record", "warm_start"))
        ):
            warn_unused(
                arguments, "rules, a warm start or a trace need the dual method", "--method"
            )
        if getattr(arguments, "verbose", False):
            options["on_attempt"] = lambda attempt: arguments.say(f"exactqp: {attempt}")
        return _solve.solve(problem, arguments.method, **options)
    if arguments.repair or arguments.backward_error:
        raise InputError("--repair and --backward-error are for exact runs")
    warn_unused(arguments, "the run is approximate", "--no-invariants", "--verbose")
    options["rules"] = chosen_rules(arguments, DEFAULT_RULES)
    options["safeguards"] = Safeguards.off() if arguments.no_safeguards else None
    if arguments.method == "auto":
        warn_unused(arguments, "an approximate run is one of the dual method", "--method")
    if arguments.bits:
        warn_unused(arguments, "--bits runs on mpmath", "--arithmetic")
        return solve_mp(problem, arguments.bits, **options)
    return solve_float(problem, **options)


def _save_repaired(problem: Problem, result: Result | ApproximateResult, path: str) -> None:
    if repair := getattr(result, "repair", None):
        write(repair.problem, path)
    elif result.status != Status.OPTIMAL:
        notice(f"no repair gave an optimum, so {printable(path)} is not written")
    else:
        notice(f"no repair was needed, so {printable(path)} holds the problem as given")
        write(problem, path)


def exit_code(result: Result | ApproximateResult) -> Exit:
    return Exit.OK if result.status in ANSWERS else Exit.NO_ANSWER

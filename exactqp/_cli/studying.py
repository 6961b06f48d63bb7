"""The study commands."""

from argparse import Namespace
from functools import partial
from typing import Any

from .. import study
from .._io.dispatch import write
from .._io.files import write_text
from .._methods.dual.approximate import DEFAULT_RULES
from .._methods.dual.arithmetic.safeguards import Safeguards
from .._methods.primal.selection import wants_primal
from .._model.problem import Problem
from .._model.result import ANSWERS
from .common import (
    DUAL_RULE_FLAGS,
    READING_FLAGS,
    chosen_rules,
    load_problem,
    own_rule,
    primal_rules,
    seconds_left,
    shown,
    warn_unused,
)
from .outcome import Exit, Outcome, Progress
from .outputs import require_writable, save
from .pictures import picture_saver


def primal(arguments: Namespace, progress: Progress) -> Outcome:
    require_writable(arguments, arguments.out)
    run = primal_run(load_problem(arguments), arguments, progress)
    if arguments.out and run.result is not None:
        write(run.result, arguments.out)
    return shown(arguments, run, Exit.NO_ANSWER if run.status == "limit" else Exit.OK)


def primal_run(problem: Problem, arguments: Namespace, progress: Progress) -> study.PrimalRun:
    limits = {"max_steps": arguments.max_steps, "time_limit": seconds_left(arguments)}
    return study.primal(problem, **primal_rules(arguments), **limits, progress=progress)


def degeneracy(arguments: Namespace, progress: Progress) -> Outcome:
    follows_run = not (arguments.no_run or arguments.at)
    if not follows_run:
        warn_unused(arguments, "no run is followed", *DUAL_RULE_FLAGS)
    finding = study.degeneracy(
        load_problem(arguments),
        rules=chosen_rules(arguments) if follows_run else None,
        run=not arguments.no_run,
        progress=progress,
        at=arguments.at,
        time_limit=seconds_left(arguments),
    )
    return shown(arguments, finding, Exit.OK if finding.status in ANSWERS else Exit.NO_ANSWER)


def paths(arguments: Namespace, progress: Progress) -> Outcome:
    require_writable(arguments, arguments.dot)
    options = {key: getattr(arguments, key) for key in ("max_states", "purge", "method", "start")}
    finding = study.paths(load_problem(arguments), progress=progress, **options)
    save(
        arguments,
        arguments.dot,
        lambda path: write_text(path, [finding.to_dot()]),
        finding.complete,
    )
    # A cycle of the primal method is a finding. One of the dual method would refute a theorem.
    if not finding.one_outcome or (finding.method == "dual" and not finding.acyclic):
        return shown(arguments, finding, Exit.FAULT)
    return shown(arguments, finding, Exit.OK if finding.complete else Exit.NO_ANSWER)


def precision(arguments: Namespace, progress: Progress) -> Outcome:
    require_writable(arguments, arguments.csv, arguments.plot)
    save_picture = picture_saver(arguments, "precision")
    problem, rules = load_problem(arguments), chosen_rules(arguments, DEFAULT_RULES)
    finding = study.precision(problem, arguments.bits, rules=rules, progress=progress)
    if arguments.csv:
        write_text(arguments.csv, [finding.to_csv()])
    save_picture(finding)
    return shown(arguments, finding)


def cycles(arguments: Namespace, progress: Progress) -> Outcome:
    require_writable(arguments, arguments.out)
    if arguments.file is None:
        warn_unused(arguments, "no file is read", *READING_FLAGS)
        cases = {"families": arguments.family, "cases": arguments.cases, "seed": arguments.seed}
    else:
        warn_unused(arguments, "one problem is tried", "--family", "--cases", "--seed", "--keep")
        cases = {"problems": [load_problem(arguments)]}
    subject = _subject_of_search(arguments, cases.get("problems", []))
    finding = study.cycles(keep=arguments.keep, progress=progress, **cases, **subject)
    if finding.found:
        save(arguments, arguments.out, partial(write, finding.found[0].problem))
    return shown(arguments, finding)


def _subject_of_search(arguments: Namespace, problems: list[Problem]) -> dict[str, Any]:
    """The keywords for another solver, for the primal method, or for the dual method."""
    dual_flags = (*DUAL_RULE_FLAGS, "--bits", "--arithmetic", "--violation", "--dependence")
    if arguments.solver:
        flags = (*dual_flags, "--method", "--pricing", "--ties")
        warn_unused(arguments, "another solver is searched", *flags)
        seconds, options = arguments.solver_time_limit, dict(arguments.option)
        return {"solver": arguments.solver, "options": options, "solver_time_limit": seconds}
    warn_unused(
        arguments, "no --solver is given", "--option", "--time-limit", "--solver-time-limit"
    )
    method = arguments.method or ("primal" if arguments.pricing or arguments.ties else None)
    if wants_primal(method, problems):
        warn_unused(arguments, "the primal method runs, in exact arithmetic", *dual_flags)
        return {"method": "primal", **primal_rules(arguments)}
    warn_unused(arguments, "the dual method runs", "--pricing", "--ties")
    if arguments.arithmetic == "float":
        warn_unused(arguments, "the arithmetic is binary64", "--bits")
    return {
        "method": method,
        "bits": None if arguments.arithmetic == "float" else arguments.bits,
        "rules": chosen_rules(arguments, DEFAULT_RULES),
        "safeguards": Safeguards.off(arguments.violation, arguments.dependence),
    }


def rules(arguments: Namespace, progress: Progress) -> Outcome:
    require_writable(arguments, arguments.csv)
    if not arguments.files:
        warn_unused(arguments, "no file is read", *READING_FLAGS)
    elif not arguments.family:
        warn_unused(arguments, "your own problems are run", "--cases", "--seed", "--variables")
    options = {"cases": arguments.cases, "seed": arguments.seed, "n": arguments.variables}
    options["problems"] = {file: load_problem(arguments, file) for file in arguments.files} or None
    rules = {name: own_rule(name) for name in arguments.entering or ()}
    finding = study.compare_rules(
        arguments.family, rules, progress=progress, method=arguments.method, **options
    )
    if arguments.csv:
        write_text(arguments.csv, [finding.to_csv()])
    return shown(arguments, finding)

"""The study commands."""

from argparse import Namespace

from .. import study
from .._io.dispatch import write
from .._io.files import write_text
from .._methods.dual.approximate import DEFAULT_RULES
from .._methods.dual.arithmetic.safeguards import Safeguards
from .._model.problem import Problem
from .._model.result import ANSWERS
from .common import (
    chosen_rules,
    load_problem,
    own_rule,
    primal_rules,
    require_writable,
    seconds_left,
    shown,
)
from .outcome import Exit, Outcome, Progress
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
    finding = study.degeneracy(
        load_problem(arguments),
        rules=chosen_rules(arguments),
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
    if arguments.dot:
        write_text(arguments.dot, [finding.to_dot()])
    # A cycle of the primal method is a finding. One of the dual method would refute a theorem.
    if not finding.one_outcome or (finding.method == "dual" and not finding.acyclic):
        return shown(arguments, finding, Exit.FAULT)
    return shown(arguments, finding, Exit.OK if finding.complete else Exit.NO_ANSWER)


def precision(arguments: Namespace, progress: Progress) -> Outcome:
    require_writable(arguments, arguments.csv, arguments.plot)
    save = picture_saver("precision", arguments.plot)
    problem, rules = load_problem(arguments), chosen_rules(arguments, DEFAULT_RULES)
    finding = study.precision(problem, arguments.bits, rules=rules, progress=progress)
    if arguments.csv:
        write_text(arguments.csv, [finding.to_csv()])
    save(finding)
    return shown(arguments, finding)


def cycles(arguments: Namespace, progress: Progress) -> Outcome:
    require_writable(arguments, arguments.out)
    finding = study.cycles(
        None if arguments.file is None else [load_problem(arguments)],
        families=arguments.family,
        cases=arguments.cases,
        seed=arguments.seed,
        keep=arguments.keep,
        bits=None if arguments.arithmetic == "float" else arguments.bits,
        rules=chosen_rules(arguments, DEFAULT_RULES),
        safeguards=Safeguards.off(arguments.violation, arguments.dependence),
        progress=progress,
        solver=arguments.solver,
        options=dict(arguments.option),
        time_limit=arguments.solver_time_limit,
        method=arguments.method or ("primal" if primal_rules(arguments) else None),
        **primal_rules(arguments),
    )
    if arguments.out and finding.found:
        write(finding.found[0].problem, arguments.out)
    return shown(arguments, finding)


def rules(arguments: Namespace, progress: Progress) -> Outcome:
    require_writable(arguments, arguments.csv)
    options = {"cases": arguments.cases, "seed": arguments.seed, "n": arguments.variables}
    options["problems"] = {file: load_problem(arguments, file) for file in arguments.files} or None
    rules = {name: own_rule(name) for name in arguments.entering or ()}
    finding = study.compare_rules(
        arguments.family, rules, progress=progress, method=arguments.method, **options
    )
    if arguments.csv:
        write_text(arguments.csv, [finding.to_csv()])
    return shown(arguments, finding)

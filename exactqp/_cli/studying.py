"""The study commands."""

from argparse import Namespace

from .. import study
from .._formats.dispatch import write
from .._formats.files import write_text
from .._method.approximate import DEFAULT_RULES
from .._method.arithmetic.safeguards import Safeguards
from ..rules import Rules
from .common import chosen_rules, load_problem, own_rule, require_writable, shown
from .outcome import Exit, Outcome, Progress
from .pictures import picture_saver


def degeneracy(arguments: Namespace, progress: Progress) -> Outcome:
    problem, rules = load_problem(arguments), chosen_rules(arguments)
    finding = study.degeneracy(problem, rules=rules, run=not arguments.no_run, progress=progress)
    return shown(arguments, finding, Exit.NO_ANSWER if finding.status == "nonconvex" else Exit.OK)


def paths(arguments: Namespace, progress: Progress) -> Outcome:
    require_writable(arguments, arguments.dot)
    options = {"max_states": arguments.max_states, "purge": arguments.purge}
    finding = study.paths(load_problem(arguments), progress=progress, **options)
    if arguments.dot:
        write_text(arguments.dot, [finding.to_dot()])
    if not (finding.acyclic and finding.one_outcome):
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
    )
    if arguments.out and finding.found:
        write(finding.found[0].problem, arguments.out)
    return shown(arguments, finding)


def rules(arguments: Namespace, progress: Progress) -> Outcome:
    require_writable(arguments, arguments.csv)
    options = {"cases": arguments.cases, "seed": arguments.seed, "n": arguments.variables}
    options["problems"] = {file: load_problem(arguments, file) for file in arguments.files} or None
    rules = {name: Rules(own_rule(name)) for name in arguments.entering or ()}
    finding = study.compare_rules(arguments.family, rules, progress=progress, **options)
    if arguments.csv:
        write_text(arguments.csv, [finding.to_csv()])
    return shown(arguments, finding)

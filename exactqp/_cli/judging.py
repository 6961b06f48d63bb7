"""The commands audit, replay, difftest and suite."""

from argparse import Namespace
from typing import Any

from .._core.errors import InputError
from .._io.files import decode, label, located, read_bytes
from .._oracle import audit as auditing
from .._oracle.answer_files import judge_file
from .._oracle.campaigns import campaign
from .._oracle.cases.suite import suite as write_suite
from .._oracle.judging.promise import Promise
from .._oracle.judging.verdicts import Tolerances, rank_of
from ..study._replay import replay as replaying
from .common import READING_FLAGS, executor_of, load_problem, reading, shown, warn_unused
from .outcome import Exit, Outcome, Progress
from .outputs import require_writable
from .pictures import picture_saver


def audit(arguments: Namespace, progress: Progress) -> Outcome:
    problem, tolerances = load_problem(arguments), _tolerances(arguments)
    if arguments.answer is None:
        report = auditing.audit(problem, solver=arguments.solver, **_solver_settings(arguments))
    else:
        warn_unused(
            arguments,
            "no solver is run",
            "--option",
            "--time-limit",
            "--solver-time-limit",
            "--explain",
            "--arithmetic",
            "--python",
        )
        problem = problem.rounded() if arguments.rounded else problem
        with located(arguments.answer):
            text = decode(read_bytes(arguments.answer))
            report = judge_file(problem, text, tolerances, _promise(arguments))
    if not report.verdict.is_judged:
        return shown(arguments, report, Exit.NO_ANSWER)
    return shown(arguments, report, Exit.FAULT if _fails(arguments, report.severity) else Exit.OK)


def replay(arguments: Namespace, progress: Progress) -> Outcome:
    options = {
        "first_row": arguments.first_row,
        "tolerance": arguments.tolerance,
        "rounding": arguments.rounding,
        "method": arguments.method,
    }
    problem = load_problem(arguments)
    progress("replaying")
    report = replaying.replay(problem, arguments.log, **options)
    return shown(arguments, report, Exit.OK if report.ok else Exit.FAULT)


def difftest(arguments: Namespace, progress: Progress) -> Outcome:
    solvers = arguments.solver
    if arguments.plot and len(solvers) == 1:
        raise InputError("--plot compares solvers, so it needs more than one --solver")
    require_writable(arguments, arguments.plot)
    save_picture = picture_saver(arguments, "performance_profile")
    if arguments.folder or arguments.around:
        flags = "--family", "--accepts", "--size", "--ordinary"
        warn_unused(arguments, "your own problems are the cases", *flags)
    else:
        warn_unused(arguments, "no file is read", *READING_FLAGS)
    if arguments.case is not None:
        warn_unused(arguments, "one case is run", "--cases")
    keys = "ordinary", "baseline", "case", "sequence", "updates"
    named = arguments.around and arguments.around.startswith("gallery:")
    with executor_of(arguments) as executor:
        summary = campaign.difftest(
            solvers if solvers[1:] else solvers[0],
            arguments.out,
            cases=arguments.cases,
            folder=arguments.folder,
            keep=arguments.keep,
            workers=arguments.workers,
            executor=executor,
            progress=progress,
            shrink_time=arguments.shrink_time,
            around=load_problem(arguments, arguments.around) if named else arguments.around,
            **{key: getattr(arguments, key) for key in keys},
            **_mixture(arguments),
            **reading(arguments),
            **_solver_settings(arguments),
        )
    save_picture(summary)
    passed = Exit.OK if summary.judged else Exit.NO_ANSWER
    return shown(arguments, summary, Exit.FAULT if _fails(arguments, summary.worst) else passed)


def suite(arguments: Namespace, progress: Progress) -> Outcome:
    paths = write_suite(
        arguments.out, cases=arguments.cases, progress=progress, **_mixture(arguments)
    )
    return Outcome(
        Exit.OK, [f"wrote {len(paths):,} cases and a README to {label(arguments.out)}\n"]
    )


def _mixture(arguments: Namespace) -> dict[str, Any]:
    named = {
        key: getattr(arguments, key) for key in ("seed", "accepts", "size", "float32", "without")
    }
    return named | {"families": arguments.family}


def _solver_settings(arguments: Namespace) -> dict[str, Any]:
    return {
        "options": dict(arguments.option),
        "tolerances": _tolerances(arguments),
        "time_limit": arguments.time_limit,
        "promise": _promise(arguments),
        **{key: getattr(arguments, key) for key in ("explain", "arithmetic", "python")},
    }


def _fails(arguments: Namespace, severity: str | None) -> bool:
    return rank_of(severity) >= rank_of(arguments.fail_on)


def _promise(arguments: Namespace) -> Promise | None:
    for name, _ in arguments.promise:
        if name not in vars(Promise()):
            raise InputError(f"a promise has the parts absolute and relative, not {name!r}")
    return Promise(**dict(arguments.promise)) if arguments.promise else None


def _tolerances(arguments: Namespace) -> Tolerances:
    known = vars(Tolerances.float32() if getattr(arguments, "float32", False) else Tolerances())
    for name, _ in arguments.tolerance:
        if name not in known:
            raise InputError(f"unknown tolerance {name!r}; the tolerances are {', '.join(known)}")
    return Tolerances(**known | dict(arguments.tolerance))

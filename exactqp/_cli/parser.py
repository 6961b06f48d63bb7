"""The commands and their options. Nothing heavy is imported here, so that --help is quick."""

from typing import Any

from .. import __version__
from .options import (
    SOLVER_HELP,
    Parser,
    add_families,
    add_json,
    add_method,
    add_mixture,
    add_plot,
    add_primal_rules,
    add_reading,
    add_repair,
    add_rules,
    add_run,
    add_solver_options,
    add_solver_settings,
    add_start,
    add_time_limit,
    add_workers,
    command,
)
from .values import amount, bit_range, count, entries, rows

_EXIT_CODES = (
    "exit codes: 0 an answer or a passed check; 1 a check found a fault; 2 bad input; "
    "3 no answer (nonconvex, or a limit was reached)"
)


def build_parser() -> Parser:
    parser = Parser(
        prog="exactqp",
        description="Verified exact answers to convex quadratic programs.",
        epilog=_EXIT_CODES,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"exactqp {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    _add_solving(commands)
    _add_judging(commands)
    about = "the primal method, degeneracy, paths, precision, cycles, rules, or the worst case"
    studies = commands.add_parser("study", help=about, description=about)
    _add_studies(studies.add_subparsers(required=True, metavar="STUDY"))
    return parser


def _add_solving(commands: Any) -> None:
    solve = command(commands, "solving.solve", "solve a problem, and check the certificate")
    solve.add_argument("--method", choices=("auto", "dual"), default="auto", help="default: auto")
    solve.add_argument("--trace", action="store_true", help="run step by step, and show the steps")
    solve.add_argument("--save-trace", metavar="PATH", help="stream the steps to a JSON Lines file")
    solve.add_argument("--out", metavar="PATH", help="save the result file")
    solve.add_argument("--warm-start", metavar="ROWS", type=rows, default=[], help="as in 0,3,x.lb")
    solve.add_argument("--no-invariants", action="store_true", help="check only the certificate")
    solve.add_argument("--save-repaired", metavar="PATH", help="save the problem that was solved")
    solve.add_argument("--verbose", action="store_true", help="print each strategy as it ends")
    add_json(solve, "print the result file")
    add_run(solve)

    verify = command(commands, "checking.verify", "check a result file against its problem")
    verify.add_argument("result", metavar="RESULT", help="a result file, or a law")
    add_repair(
        verify, "check it against the problem with the result's repair, of at most BOUND (1e-10)"
    )

    about = "write a problem, its result and the witness as one file, for check.py or qpcheck"
    certificate = command(commands, "checking.certificate", about)
    certificate.add_argument("result", metavar="RESULT", help="a result file, or a law")
    certificate.add_argument("--out", metavar="CERT", required=True, help="the file to write")
    certificate.add_argument("--force", action="store_true", help="even if our checker objects")
    add_repair(certificate, "add the result's changes, and the BOUND on their size (1e-10)")
    certificate.add_argument("--steps", action="store_true", help="add a run of the dual method")
    certificate.add_argument(
        "--warm-start", metavar="ROWS", type=rows, default=[], help="of that run"
    )
    add_rules(certificate)

    conflict = command(
        commands, "solving.conflict", "find a conflict: an irreducible infeasible subsystem (IIS)"
    )
    conflict.add_argument(
        "--out", metavar="PATH", help="save the problem that has only these constraints"
    )
    add_time_limit(conflict)
    add_json(conflict)

    about = "solve every problem on the way from FILE to END"
    parametric = command(commands, "following.parametric", about)
    parametric.add_argument(
        "end", metavar="END", help="the same P and C, with other costs or bounds"
    )
    add_repair(parametric, "repair a P that rounding has left nonconvex")
    add_time_limit(parametric)
    add_plot(parametric)
    add_json(parametric)

    about = "solve a problem with parameters for all of them at once, as a piecewise affine law"
    explicit = command(commands, "parameters.explicit", about)
    explicit.add_argument("--out", metavar="LAW.json", help="save the law with its certificate")
    add_repair(explicit, "repair a P that rounding has left nonconvex")
    add_time_limit(explicit)
    add_plot(explicit)
    add_json(explicit, "print the law")

    about = "the shadow price of each constraint, to either side"
    sensitivity = command(commands, "following.sensitivity", about)
    about = "of a row or variable; may be repeated; default: all"
    sensitivity.add_argument("--name", action="append", help=about)
    add_repair(sensitivity, "repair a defect of rounding first")
    add_time_limit(sensitivity)
    add_json(sensitivity)

    convert = command(commands, "solving.convert", "change a problem's format without loss")
    convert.add_argument("out", metavar="OUT", help="a .json, .qps, .mps or .lp file, perhaps .gz")

    report = command(commands, "reporting.report", "write one run as a self-contained page")
    report.add_argument("--out", metavar="PAGE.html", required=True, help="the page to write")
    about = "default: dual, and primal for an LP"
    methods = ("auto", "dual", "primal")
    report.add_argument("--method", choices=methods, default="dual", help=about)
    add_primal_rules(report)
    add_run(report)


def _add_judging(commands: Any) -> None:
    audit = command(commands, "judging.audit", "judge another solver's answer")
    source = audit.add_mutually_exclusive_group(required=True)
    source.add_argument("--solver", metavar="NAME", help=SOLVER_HELP)
    source.add_argument(
        "--answer", help='JSON with "x" or "status", or a solver\'s own solution file'
    )
    audit.add_argument(
        "--rounded", action="store_true", help="the answer is to the data in binary64"
    )
    add_solver_settings(audit, seconds=10)

    replay = command(commands, "judging.replay", "check another implementation's steps")
    replay.add_argument(
        "log", metavar="LOG", help='lines such as "add 2" and "remove 0", or a trace'
    )
    replay.add_argument("--first-row", type=count(0), default=0, metavar="N", help="default: 0")
    replay.add_argument("--tolerance", type=amount, default=1e-6, help="for a logged t, x or y")
    about = "a margin within this share of its terms is a close call; default: 1e-9"
    replay.add_argument("--rounding", type=amount, default=1e-9, metavar="SHARE", help=about)
    add_method(replay)
    add_json(replay)

    about = "audit a solver on many cases, and shrink its failures"
    difftest = command(commands, "judging.difftest", about, reads_problem=False)
    about = f"{SOLVER_HELP}; repeat it to compare solvers"
    difftest.add_argument("--solver", metavar="NAME", required=True, action="append", help=about)
    difftest.add_argument("--out", metavar="DIR", required=True, help="run again to resume")
    difftest.add_argument("--cases", type=count(1), metavar="N", help="default: 1000")
    difftest.add_argument("--folder", metavar="DIR", help="take the cases from problem files")
    difftest.add_argument("--keep", type=count(0), default=3, metavar="N", help="for each group")
    about = "take neighbours of this problem, or of those in a folder, as the cases"
    difftest.add_argument("--around", metavar="FILE", help=about)
    about = "make each case a run of K related problems on one solver object"
    difftest.add_argument("--sequence", type=count(1), metavar="K", help=about)
    about = "what may change in a run; default: q,h,b,lb,ub; P, G and A may be added"
    difftest.add_argument("--updates", metavar="ARRAYS", help=about)
    difftest.add_argument("--ordinary", action="store_true", help="ordinary numbers only")
    difftest.add_argument("--case", type=count(0), metavar="N", help="run this one case again")
    about = "an earlier campaign, or its cases.jsonl; only new faults then give the exit code 1"
    difftest.add_argument("--baseline", metavar="PATH", help=about)
    about = "for several solvers: save their performance profile, as .png, .svg or .pdf"
    difftest.add_argument("--plot", metavar="PATH", help=about)
    add_workers(difftest, "all cores")
    about = "for each saved case; default: 10"
    difftest.add_argument("--shrink-time", type=amount, default=10.0, metavar="S", help=about)
    add_reading(difftest)
    add_mixture(difftest)
    add_solver_settings(difftest, seconds=3)

    about = "write cases with exact answers, as files that any language can test against"
    suite = command(commands, "judging.suite", about, reads_problem=False)
    suite.add_argument("--out", metavar="DIR", required=True, help="the folder to write")
    suite.add_argument("--cases", type=count(1), default=100, metavar="N", help="default: 100")
    add_mixture(suite)


def _add_studies(studies: Any) -> None:
    about = "run the primal active-set method, which on an LP is the simplex method"
    primal = command(studies, "studying.primal", about)
    add_primal_rules(primal)
    primal.add_argument("--max-steps", type=count(0), metavar="N", help="stop after N pivots")
    primal.add_argument("--out", metavar="PATH", help="save the result file")
    add_time_limit(primal)

    degeneracy = command(studies, "studying.degeneracy", "how degenerate the solution and run are")
    degeneracy.add_argument("--no-run", action="store_true", help="study the solution alone")
    about = "describe this feasible point instead, as in 0,1/2,3"
    degeneracy.add_argument("--at", metavar="X", type=entries, help=about)
    add_time_limit(degeneracy)
    add_rules(degeneracy)

    paths = command(studies, "studying.paths", "every run that a method allows")
    paths.add_argument(
        "--max-states",
        type=count(1),
        default=10_000,
        metavar="N",
        help="stop after N states; default: 10000",
    )
    paths.add_argument("--purge", action="store_true", help="remove rows with a zero multiplier")
    paths.add_argument("--dot", metavar="PATH", help="save the graph for Graphviz")
    add_start(paths)

    precision = command(studies, "studying.precision", "one problem over a range of bits")
    precision.add_argument("--bits", type=bit_range, help="such as 8,24,53 or 10-60")
    precision.add_argument("--csv", metavar="PATH", help="save a line for each run")
    add_plot(precision)
    add_rules(precision)

    about = "search for problems on which a method cycles"
    cycles = command(studies, "studying.cycles", about, reads_problem=False)
    cycles.add_argument("file", metavar="FILE", nargs="?", help="try this problem, and no other")
    cycles.add_argument("--cases", type=count(1), default=500, metavar="N", help="default: 500")
    cycles.add_argument("--keep", type=count(1), default=1, metavar="N", help="stop at N cycles")
    cycles.add_argument(
        "--bits", type=count(2), default=53, metavar="N", help="mpmath; default: 53"
    )
    cycles.add_argument(
        "--arithmetic",
        choices=("mpmath", "float"),
        default="mpmath",
        help="float is binary64; default: mpmath",
    )
    for name in ("violation", "dependence"):
        cycles.add_argument(
            f"--{name}", type=amount, default=0.0, metavar="K", help="tolerance K × ε"
        )
    cycles.add_argument("--out", metavar="PATH", help="save the first problem that cycles")
    own = cycles.add_argument_group("hunting for hangs in your own solver")
    own.add_argument("--solver", metavar="NAME", help=SOLVER_HELP)
    add_solver_options(own, seconds=1, dest="solver_time_limit")
    add_reading(cycles)
    add_families(cycles)
    add_rules(cycles)
    add_primal_rules(cycles, start=False)

    rules = command(studies, "studying.rules", "compare the pivot rules", reads_problem=False)
    rules.add_argument("--cases", type=count(1), default=20, metavar="N", help="for each family")
    rules.add_argument("--variables", type=count(1), metavar="N", help="default: 2 to 12")
    rules.add_argument("--csv", metavar="PATH", help="save the table")
    rules.add_argument(
        "files", metavar="FILE", nargs="*", help="your own problems, not the families"
    )
    about = "a rule by name, as in bland or dantzig/lexicographic, or file.py:function; repeatable"
    rules.add_argument("--entering", "--rule", action="append", metavar="RULE", help=about)
    add_reading(rules)
    add_families(rules)

    about = "the most steps that the exact dual method takes, over all parameters"
    worst = command(studies, "parameters.worst_case", about)
    about = "save the cells; if it holds an unfinished run, carry on from there"
    worst.add_argument("--out", metavar="WORST.json", help=about)
    worst.add_argument("--warm-start", metavar="ROWS", type=rows, default=[], help="as in 0,3,x.lb")
    add_repair(worst, "repair a P that rounding has left nonconvex")
    add_workers(worst, "1")
    add_time_limit(worst)
    add_plot(worst)
    add_rules(worst)
    for study in (paths, cycles, rules):
        add_method(study)
    for study in (primal, degeneracy, paths, precision, cycles, rules, worst):
        add_json(study)

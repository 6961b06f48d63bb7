"""The commands and their options. Nothing heavy is imported here, so that --help is quick."""

import argparse
from typing import Any

from .. import __version__
from .values import SETTINGS, amount, bit_range, count, rows

_EXIT_CODES = (
    "exit codes: 0 an answer or a passed check; 1 a check found a fault; 2 bad input; "
    "3 no answer (nonconvex, or a limit was reached)"
)
_SOLVER_HELP = (
    "a name that qpsolvers knows; exactqp, exactqp-float or exactqp-textbook; "
    "module:function or file.py:function; exec:COMMAND for any program; "
    "or stream:COMMAND for one that starts once"
)
# Spelled out, since importing the rules would take a third of the start-up time.
_ENTERING = "most-violated, normalised, lowest-index, greatest-rise, random"
_LEAVING = "lowest-index, oldest, newest"

Parser = argparse.ArgumentParser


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
    about = "study degeneracy, paths, precision, cycles or rules"
    studies = commands.add_parser("study", help=about, description=about)
    _add_studies(studies.add_subparsers(required=True, metavar="STUDY"))
    return parser


def _add_solving(commands: Any) -> None:
    solve = _command(commands, "solving.solve", "solve a problem, and check the certificate")
    solve.add_argument("--method", choices=("auto", "dual"), default="auto", help="default: auto")
    solve.add_argument("--trace", action="store_true", help="run step by step, and show the steps")
    solve.add_argument("--save-trace", metavar="PATH", help="stream the steps to a JSON Lines file")
    solve.add_argument("--out", metavar="PATH", help="save the result file")
    solve.add_argument("--warm-start", metavar="ROWS", type=rows, default=[], help="as in 0,3,x.lb")
    solve.add_argument("--no-invariants", action="store_true", help="check only the certificate")
    solve.add_argument("--save-repaired", metavar="PATH", help="save the problem that was solved")
    solve.add_argument("--verbose", action="store_true", help="print each strategy as it ends")
    _add_json(solve, "print the result file")
    _add_run(solve)

    verify = _command(commands, "checking.verify", "check a result file against its problem")
    verify.add_argument("result", metavar="RESULT")
    _add_repair(
        verify, "check it against the problem with the result's repair, of at most BOUND (1e-10)"
    )

    about = "write a problem, its result and the witness as one file for qpcheck"
    certificate = _command(commands, "checking.certificate", about)
    certificate.add_argument("result", metavar="RESULT")
    certificate.add_argument("--out", metavar="CERT", required=True)
    certificate.add_argument("--force", action="store_true", help="even if our checker objects")
    _add_repair(certificate, "for the problem with the result's repair")

    conflict = _command(
        commands, "solving.conflict", "find limits that cannot all hold, none spare"
    )
    conflict.add_argument(
        "--out", metavar="PATH", help="save the problem that has only these limits"
    )
    _add_json(conflict)

    about = "solve every problem on the way from FILE to END"
    parametric = _command(commands, "following.parametric", about)
    parametric.add_argument(
        "end", metavar="END", help="the same P and C, with other costs or limits"
    )
    _add_plot(parametric)
    _add_json(parametric)

    about = "the slopes of the optimum in each limit, to either side"
    sensitivity = _command(commands, "following.sensitivity", about)
    about = "of a row or variable; may be repeated; default: all"
    sensitivity.add_argument("--name", action="append", help=about)
    _add_json(sensitivity)

    convert = _command(commands, "solving.convert", "change a problem's format without loss")
    convert.add_argument("out", metavar="OUT", help="a .json, .qps, .mps or .lp file, perhaps .gz")

    report = _command(commands, "solving.report", "write one run as a self-contained page")
    report.add_argument("--out", metavar="PAGE.html", required=True)
    report.add_argument("--method", choices=("auto", "dual"), default="dual", help="default: dual")
    _add_run(report)


def _add_judging(commands: Any) -> None:
    audit = _command(commands, "judging.audit", "judge another solver's answer")
    source = audit.add_mutually_exclusive_group(required=True)
    source.add_argument("--solver", metavar="NAME", help=_SOLVER_HELP)
    source.add_argument("--answer", help='a JSON file with "x", "status" or both')
    audit.add_argument(
        "--rounded", action="store_true", help="the answer is to the data in binary64"
    )
    _add_solver_settings(audit, seconds=10)

    replay = _command(commands, "judging.replay", "check another implementation's steps")
    replay.add_argument(
        "log", metavar="LOG", help='lines such as "add 2" and "remove 0", or a trace'
    )
    replay.add_argument("--first-row", type=count(0), default=0, metavar="N", help="default: 0")
    replay.add_argument("--tolerance", type=amount, default=1e-6, help="for a logged t, x or y")
    about = "a margin within this share of its terms is a close call; default: 1e-9"
    replay.add_argument("--rounding", type=amount, default=1e-9, metavar="SHARE", help=about)
    _add_json(replay)

    about = "audit a solver on many cases, and shrink its failures"
    difftest = _command(commands, "judging.difftest", about, reads_problem=False)
    difftest.add_argument("--solver", metavar="NAME", required=True, help=_SOLVER_HELP)
    difftest.add_argument("--out", metavar="DIR", required=True, help="run again to resume")
    difftest.add_argument("--cases", type=count(1), metavar="N", help="default: 1000")
    difftest.add_argument("--folder", metavar="DIR", help="take the cases from problem files")
    difftest.add_argument("--keep", type=count(0), default=3, metavar="N", help="cases per fault")
    difftest.add_argument("--workers", type=count(1), metavar="N", help="default: all cores")
    difftest.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    about = "for each saved case; default: 10"
    difftest.add_argument("--shrink-time", type=amount, default=10.0, metavar="S", help=about)
    _add_reading(difftest)
    _add_mixture(difftest)
    _add_solver_settings(difftest, seconds=3)

    about = "write cases with exact answers, as files that any language can test against"
    suite = _command(commands, "judging.suite", about, reads_problem=False)
    suite.add_argument("--out", metavar="DIR", required=True)
    suite.add_argument("--cases", type=count(1), default=100, metavar="N", help="default: 100")
    _add_mixture(suite)


def _add_studies(studies: Any) -> None:
    degeneracy = _command(studies, "studying.degeneracy", "how degenerate the solution and run are")
    degeneracy.add_argument("--no-run", action="store_true", help="study the solution alone")
    _add_rules(degeneracy)

    paths = _command(studies, "studying.paths", "every run that the lemmas allow")
    paths.add_argument("--max-states", type=count(1), default=10_000, metavar="N")
    paths.add_argument("--purge", action="store_true", help="remove rows with a zero multiplier")
    paths.add_argument("--dot", metavar="PATH", help="save the graph for Graphviz")

    precision = _command(studies, "studying.precision", "one problem over a range of bits")
    precision.add_argument("--bits", type=bit_range, help="such as 8,24,53 or 10-60")
    precision.add_argument("--csv", metavar="PATH", help="save a line for each run")
    _add_plot(precision)
    _add_rules(precision)

    about = "search for problems on which rounding makes the method cycle"
    cycles = _command(studies, "studying.cycles", about, reads_problem=False)
    cycles.add_argument("file", metavar="FILE", nargs="?", help="try this problem, and no other")
    cycles.add_argument("--cases", type=count(1), default=500, metavar="N", help="default: 500")
    cycles.add_argument("--keep", type=count(1), default=1, metavar="N", help="stop at N cycles")
    cycles.add_argument(
        "--bits", type=count(2), default=53, metavar="N", help="mpmath; default: 53"
    )
    cycles.add_argument("--arithmetic", choices=("mpmath", "float"), default="mpmath")
    for name in ("violation", "dependence"):
        cycles.add_argument(
            f"--{name}", type=amount, default=0.0, metavar="K", help="tolerance K × ε"
        )
    cycles.add_argument("--out", metavar="PATH", help="save the first problem that cycles")
    own = cycles.add_argument_group("hunting for hangs in your own solver")
    own.add_argument("--solver", metavar="NAME", help=_SOLVER_HELP)
    _add_solver_options(own, seconds=1, dest="solver_time_limit")
    _add_reading(cycles)
    _add_families(cycles)
    _add_rules(cycles)

    rules = _command(studies, "studying.rules", "compare the pivot rules", reads_problem=False)
    rules.add_argument("--cases", type=count(1), default=20, metavar="N", help="for each family")
    rules.add_argument("--variables", type=count(1), metavar="N", help="default: 2 to 12")
    rules.add_argument("--csv", metavar="PATH", help="save the table")
    rules.add_argument(
        "files", metavar="FILE", nargs="*", help="your own problems, not the families"
    )
    about = "an entering rule, by name or as file.py:function; may be repeated"
    rules.add_argument("--entering", "--rule", action="append", metavar="RULE", help=about)
    _add_reading(rules)
    _add_families(rules)
    for study in (degeneracy, paths, precision, cycles, rules):
        _add_json(study)


def _command(commands: Any, target: str, about: str, reads_problem: bool = True) -> Parser:
    name = target.partition(".")[2]
    parser: Parser = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
    parser.set_defaults(target=target, floats="exact", symmetry=None, infinity=None)
    if reads_problem:
        formats = "QPS, MPS, LP, JSON, .npz or .mat; - for standard input; gallery:NAME"
        parser.add_argument("file", metavar="FILE", help=formats)
        _add_reading(parser)
    return parser


def _add_reading(parser: Parser) -> None:
    reading = parser.add_argument_group("reading the problem")
    about = "read a binary float as its exact value (default) or by its shortest decimal"
    reading.add_argument("--floats", choices=("exact", "decimal"), default="exact", help=about)
    about = "what an asymmetric P stands for"
    reading.add_argument("--symmetry", choices=("upper", "lower", "average"), help=about)
    reading.add_argument(
        "--infinity", metavar="SIZE", help="a limit of this size or more is infinite"
    )


def _add_plot(parser: Parser) -> None:
    parser.add_argument("--plot", metavar="PATH", help="save a picture, as .png, .svg or .pdf")


def _add_json(parser: Parser, about: str = "print JSON") -> None:
    parser.add_argument("--json", action="store_true", help=about)


def _add_repair(parser: Parser, about: str) -> None:
    parser.add_argument(
        "--repair", nargs="?", const=True, default=False, metavar="BOUND", help=about
    )


def _add_run(parser: Parser) -> None:
    parser.add_argument("--time-limit", type=amount, metavar="S", help="in seconds")
    parser.add_argument("--max-steps", type=count(0), metavar="N")
    _add_repair(
        parser, "repair a defect of rounding; BOUND is 1e-10 of the data's scale by default"
    )
    about = "solve a problem this close: 1e-12 for the answer meant, 1e-30 for a short one"
    parser.add_argument("--backward-error", metavar="DELTA", help=about)
    _add_rules(parser)
    rounded = parser.add_argument_group("approximate runs, for a positive definite P")
    rounded.add_argument("--arithmetic", choices=("exact", "float"), help="float is binary64")
    rounded.add_argument("--bits", type=count(2), metavar="N", help="run on mpmath with N bits")
    rounded.add_argument("--no-safeguards", action="store_true", help="run the textbook method")


def _add_rules(parser: Parser) -> None:
    rules = parser.add_argument_group("pivot rules")
    rules.add_argument("--entering", metavar="RULE", help=f"{_ENTERING}, or file.py:function")
    rules.add_argument("--leaving", metavar="RULE", help=f"{_LEAVING}, or file.py:function")
    rules.add_argument("--purge", action="store_true", help="remove rows with a zero multiplier")
    rules.add_argument("--rule-seed", type=count(0), default=0, metavar="S", help="for random")


def _add_families(parser: Parser) -> None:
    parser.add_argument("--seed", type=count(0), default=0, metavar="S", help="default: 0")
    parser.add_argument("--family", action="append", metavar="NAME", help="may be repeated")


def _add_mixture(parser: Parser) -> None:
    _add_families(parser)
    classes = ("definite", "semidefinite", "lp", "box", "nonnegative", "equality")
    about = f"what the solver is meant to solve: {', '.join(classes)}; default: definite"
    parser.add_argument(
        "--accepts", choices=classes, default="definite", metavar="CLASS", help=about
    )
    about = "the largest number of variables; default: 40"
    parser.add_argument("--size", type=count(1), metavar="N", help=about)
    about = "data that float32 holds exactly, with tolerances to suit"
    parser.add_argument("--float32", action="store_true", help=about)


def _add_solver_settings(parser: Parser, seconds: float) -> None:
    _add_solver_options(parser, seconds, "time_limit")
    parser.add_argument(
        "--tolerance", help="feasibility, objective, distance, multipliers, backward", **SETTINGS
    )
    _add_json(parser)


def _add_solver_options(parser: Any, seconds: float, dest: str) -> None:
    about = f"for each call of the solver; default: {seconds}"
    parser.add_argument(
        "--time-limit", type=amount, default=seconds, metavar="S", help=about, dest=dest
    )
    parser.add_argument("--option", help="passed to the solver", **SETTINGS)

"""The options that several commands share."""

import argparse
from typing import Any

from .values import SETTINGS, Listed, amount, count, entries, rows

SOLVER_HELP = (
    "quadprog, daqp, osqp, piqp, proxqp, clarabel, scs, highs, or another name that qpsolvers "
    "knows; exactqp, exactqp-float or exactqp-textbook; "
    "module:name or file.py:name for a function or a class; exec:COMMAND for any program; "
    "or stream:COMMAND for one that starts once"
)
Parser = argparse.ArgumentParser


def command(commands: Any, target: str, about: str, reads_problem: bool = True) -> Parser:
    name = target.partition(".")[2].replace("_", "-")
    parser: Parser = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
    parser.set_defaults(target=target, floats="exact", symmetry=None, infinity=None)
    if reads_problem:
        formats = "QPS, MPS, LP, JSON, .npz or .mat; - for standard input; gallery:NAME"
        if target.startswith("parameters."):
            formats = "a parametric problem, as JSON; - for standard input"
        parser.add_argument("file", metavar="FILE", help=formats)
        add_reading(parser)
    return parser


def add_reading(parser: Parser) -> None:
    reading = parser.add_argument_group("reading the problem")
    about = "read a binary float as its exact value (default) or by its shortest decimal"
    reading.add_argument("--floats", choices=("exact", "decimal"), default="exact", help=about)
    about = "what an asymmetric P stands for"
    reading.add_argument("--symmetry", choices=("upper", "lower", "average"), help=about)
    reading.add_argument(
        "--infinity", metavar="SIZE", help="a bound of this size or more is infinite"
    )


def add_plot(parser: Parser) -> None:
    parser.add_argument("--plot", metavar="PATH", help="save a picture, as .png, .svg or .pdf")


def add_json(parser: Parser, about: str = "print JSON") -> None:
    parser.add_argument("--json", action="store_true", help=about)


def add_repair(parser: Parser, about: str) -> None:
    parser.add_argument(
        "--repair", nargs="?", const=True, default=False, metavar="BOUND", help=about
    )


def add_run(parser: Parser) -> None:
    add_time_limit(parser)
    parser.add_argument("--max-steps", type=count(0), metavar="N", help="stop after N steps")
    add_repair(parser, "repair a defect of rounding; BOUND is 1e-10 of the data's scale by default")
    about = "solve a problem this close: 1e-12 for the answer meant, 1e-30 for a short one"
    parser.add_argument("--backward-error", metavar="DELTA", help=about)
    add_rules(parser)
    rounded = parser.add_argument_group("approximate runs, for a positive definite P")
    rounded.add_argument("--arithmetic", choices=("exact", "float"), help="float is binary64")
    rounded.add_argument("--bits", type=count(2), metavar="N", help="run on mpmath with N bits")
    rounded.add_argument("--no-safeguards", action="store_true", help="run the textbook method")


def add_rules(parser: Parser) -> None:
    rules = parser.add_argument_group("pivot rules")
    _add_rule(rules, "--entering", "rules", "ENTERING")
    _add_rule(rules, "--leaving", "rules", "LEAVING")
    rules.add_argument("--purge", action="store_true", help="remove rows with a zero multiplier")
    rules.add_argument("--rule-seed", type=count(0), default=0, metavar="S", help="for random")


def add_time_limit(parser: Parser) -> None:
    parser.add_argument("--time-limit", type=amount, metavar="S", help="in seconds")


def add_workers(parser: Parser, default: str) -> None:
    parser.add_argument("--workers", type=count(1), metavar="N", help=f"default: {default}")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def add_method(parser: Parser) -> None:
    about = "default: dual, and primal for an LP"
    parser.add_argument("--method", choices=("dual", "primal"), help=about)


def add_primal_rules(parser: Parser, start: bool = True) -> None:
    rules = parser.add_argument_group("the primal method")
    _add_rule(rules, "--pricing", "_methods.primal.rules", "PRICING")
    _add_rule(rules, "--ties", "_methods.primal.rules", "TIES")
    if start:
        add_start(rules)
        about = "a feasible point to start at, as in 0,1/2,3"
        rules.add_argument("--point", metavar="X", type=entries, help=about)
        about = "the constraints to hold at the start, by index or name"
        rules.add_argument("--working-set", metavar="ROWS", type=rows, help=about)


def _add_rule(group: Any, flag: str, module: str, table: str) -> None:
    about = "%(names)s, or file.py:function"
    group.add_argument(flag, metavar="RULE", action=Listed, table=(module, table), help=about)


def add_start(parser: Any) -> None:
    about = "a point, as in 0,1/2,3; or a working set, as in x0,x2,r1"
    parser.add_argument("--start", type=rows, help=about)


def add_families(parser: Parser) -> None:
    parser.add_argument("--seed", type=count(0), default=0, metavar="S", help="default: 0")
    parser.add_argument("--family", action="append", metavar="NAME", help="may be repeated")


def add_mixture(parser: Parser) -> None:
    add_families(parser)
    classes = ("definite", "semidefinite", "lp", "box", "nonnegative", "equality")
    about = f"what the solver is meant to solve: {', '.join(classes)}; default: definite"
    parser.add_argument(
        "--accepts", choices=classes, default="definite", metavar="CLASS", help=about
    )
    about = "the largest number of variables; default: 40"
    parser.add_argument("--size", type=count(1), metavar="N", help=about)
    about = 'leave out a form of problem, such as "fixed variable"; may be repeated'
    parser.add_argument("--without", action="append", metavar="FORM", help=about)
    about = "data that float32 holds exactly, with tolerances to suit"
    parser.add_argument("--float32", action="store_true", help=about)


def add_solver_settings(parser: Parser, seconds: float) -> None:
    add_solver_options(parser, seconds, "time_limit")
    parser.add_argument(
        "--tolerance", help="feasibility, objective, distance, multipliers, backward", **SETTINGS
    )
    about = "absolute, relative: the solver's stopping test; default: its own, or else 1e-6"
    parser.add_argument("--promise", help=about, **SETTINGS)
    severities = "tolerance", "numerical", "serious"
    about = "the least severity that gives the exit code 1; default: tolerance, so any fault"
    parser.add_argument("--fail-on", choices=severities, default="tolerance", help=about)
    about = "run a Python solver exactly, and give each fault its cause and its line"
    parser.add_argument("--explain", action="store_true", help=about)
    about = "exact runs a Python solver itself in exact arithmetic; default: float"
    parser.add_argument("--arithmetic", choices=("float", "exact"), default="float", help=about)
    about = "run the solver in this Python interpreter, which need not have exactqp"
    parser.add_argument("--python", metavar="PATH", help=about)
    add_json(parser)


def add_solver_options(parser: Any, seconds: float, dest: str) -> None:
    about = f"for each call of the solver; default: {seconds}"
    parser.add_argument(
        "--solver-time-limit",
        "--time-limit",
        type=amount,
        default=seconds,
        metavar="S",
        help=about,
        dest=dest,
    )
    parser.add_argument("--option", help="passed to the solver", **SETTINGS)

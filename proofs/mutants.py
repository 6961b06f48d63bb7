"""Plant faults in the checker, its records and the invariants, and see that the tests notice.

cosmic-ray makes the mutants, and each clause is also deleted in turn. A mutant runs in a forked
copy of this process, so no file is ever changed.
"""

import argparse
import ast
import importlib
import os
import random
import re
import resource
import signal
import sys
from collections import Counter
from collections.abc import Container, Iterator
from pathlib import Path
from typing import NamedTuple

import parso
import pytest
from cosmic_ray.ast import ast_nodes
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

ROOT = Path(__file__).parents[1]
_FORGERIES, _CLAUSES = "tests/checker/test_forgeries.py", "tests/method/test_clauses.py"
TESTS = {
    "exactqp._checker.certificates": _FORGERIES,
    "exactqp._checker.convexity": _FORGERIES,
    "exactqp._checker.products": _FORGERIES,
    "exactqp._method.claims": _CLAUSES,
    "exactqp._method.invariants": _CLAUSES,
}
# Of the records, the functions whose values the checker takes on trust.
RECORDS = {
    "exactqp._records.vector": "__init__ of from_ratios is_integral rational __len__",
    "exactqp._records.matrix": "from_entries T __neg__ scaled_rows scaled_row denominator "
    "numerators dense _binary _bits _spans _sparse_rows",
    "exactqp._records.entries": "transposed where with_values by_rows flat dense rationals "
    "_rationals binary_parts",
    "exactqp._records.data": "lower upper costs negated as_exact _exact_bounds",
}
TESTS |= dict.fromkeys(RECORDS, "tests/checker/test_records.py")
EQUIVALENTS = Path(__file__).with_name("equivalent_mutants.txt")
# A mutant that needs more than this has been noticed.
_SECONDS, _BYTES = 60, 2 * 2**30


class Mutant(NamedTuple):
    module: str
    source: str
    name: str  # the module, and the changed line as it now reads


def mutants() -> Iterator[Mutant]:
    for module in TESTS:
        source = (ROOT / f"{module.replace('.', '/')}.py").read_text(encoding="utf-8")
        lines, seen, scope = source.splitlines(), Counter[str](), _scope(module, source)
        for changed in dict.fromkeys([*_by_cosmic_ray(source), *_by_deletion(source)]):
            pairs = enumerate(zip(lines, changed.splitlines(), strict=False), 1)
            number, old, new = next((k, a.strip(), b.strip()) for k, (a, b) in pairs if a != b)
            if number not in scope:
                continue
            name = (
                f"{module.rpartition('.')[2]}: {f'without {old}' if new in ('', 'pass') else new}"
            )
            seen[name] += 1
            yield Mutant(module, changed, f"{name} ({seen[name]})" if seen[name] > 1 else name)


def _scope(module: str, source: str) -> Container[int]:
    """The numbers of the lines to change."""
    if module not in RECORDS:
        return range(source.count("\n") + 1)
    return {
        number
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.FunctionDef) and node.name in RECORDS[module].split()
        for number in range(node.body[0].lineno, (node.end_lineno or 0) + 1)
    }


def _by_cosmic_ray(source: str) -> Iterator[str]:
    nodes, code = list(ast_nodes(parso.parse(source))), _without_annotations(source)
    for name in sorted(operator_names()):
        if not get_operator(name).arguments():
            count = sum(len(list(get_operator(name)().mutation_positions(node))) for node in nodes)
            for occurrence in range(count):
                changed = mutate_code(source, get_operator(name)(), occurrence)
                if changed and _without_annotations(changed) != code:
                    yield changed


def _without_annotations(source: str) -> str:
    """A change to a type annotation is no change to the program."""
    try:
        tree = ast.parse(source)
    except SyntaxError:
        return source
    for node in ast.walk(tree):
        for field in {"annotation", "returns"} & set(node._fields):
            setattr(node, field, None)
    return ast.dump(tree)


def _by_deletion(source: str) -> Iterator[str]:
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Raise | ast.AugAssign) or (
            isinstance(node, ast.Expr) and not isinstance(node.value, ast.Constant)
        ):
            lines = source.splitlines(keepends=True)
            lines[node.lineno - 1 : node.end_lineno] = [" " * node.col_offset + "pass\n"]
            yield "".join(lines)


def _run_tests(mutant: Mutant) -> int:
    """Put the mutant's functions and classes wherever the module's own are in use."""
    namespace = vars(sys.modules[mutant.module])
    own = {
        id(v): k for k, v in namespace.items() if getattr(v, "__module__", None) == mutant.module
    }
    originals = dict(namespace)  # keeps those ids in use
    exec(compile(mutant.source, mutant.module, "exec"), namespace)
    for name, module in list(sys.modules.items()):
        if name.startswith(("exactqp", "tests")):
            vars(module).update(
                {k: namespace[own[id(v)]] for k, v in vars(module).items() if id(v) in own}
            )
    del originals
    options = ["-x", "--tb=no", "-p", "no:cacheprovider", "--noconftest"]
    return int(pytest.main([*options, str(ROOT / TESTS[mutant.module])]))


def _start(mutant: Mutant) -> int:
    if child := os.fork():
        return child
    try:
        signal.alarm(_SECONDS)
        resource.setrlimit(resource.RLIMIT_AS, (_BYTES, _BYTES))
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        os._exit(_run_tests(mutant))
    finally:
        os._exit(1)


def survivors(chosen: list[Mutant]) -> Iterator[Mutant]:
    waiting, running = chosen[::-1], dict[int, Mutant]()
    while waiting or running:
        if waiting and len(running) < (os.cpu_count() or 1):
            running[_start(waiting[-1])] = waiting[-1]
            waiting.pop()
        else:
            child, status = os.wait()
            mutant = running.pop(child)
            if not status:
                yield mutant


def equivalents() -> dict[str, str]:
    """Each listed mutant, with the reason in the comment above its group."""
    listed, reason = {}, ""
    for line in EQUIVALENTS.read_text(encoding="utf-8").splitlines():
        if line.startswith("#"):
            reason = line.lstrip("# ")
        elif line:
            listed[line] = reason
    return listed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, help="run only so many, chosen by the seed")
    parser.add_argument("--only", default="", help="a pattern of the modules' names")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    os.environ.update(PYTEST_DISABLE_PLUGIN_AUTOLOAD="1", OPENBLAS_NUM_THREADS="1")
    for name in (
        *TESTS,
        *(file.removesuffix(".py").replace("/", ".") for file in TESTS.values()),
        "scipy.linalg",
    ):
        importlib.import_module(name)
    # Without this control, tests that always fail would seem to kill everything.
    unchanged = [
        Mutant(m, Path(str(sys.modules[m].__file__)).read_text(encoding="utf-8"), m) for m in TESTS
    ]
    if len(list(survivors(unchanged))) < len(unchanged):
        print("The tests fail without any mutation.")
        return 1
    chosen, listed = list(mutants()), equivalents()
    stale = listed.keys() - {mutant.name for mutant in chosen}
    chosen = [mutant for mutant in chosen if re.search(arguments.only, mutant.module)]
    if arguments.sample:
        chosen = random.Random(arguments.seed).sample(chosen, min(arguments.sample, len(chosen)))
    alive = {mutant.name for mutant in survivors(chosen)}
    stale |= listed.keys() & {mutant.name for mutant in chosen} - alive
    for label, names in (("SURVIVES", alive - listed.keys()), ("LISTED, BUT DEAD OR GONE", stale)):
        print(*(f"{label}  {name}\n" for name in sorted(names)), sep="", end="")
    unexplained = len(alive - listed.keys())
    print(
        f"{len(chosen):,} mutants: {len(chosen) - len(alive):,} killed, "
        f"{len(alive) - unexplained} equivalent, {unexplained} unexplained."
    )
    return int(bool(unexplained or stale))


if __name__ == "__main__":
    sys.exit(main())

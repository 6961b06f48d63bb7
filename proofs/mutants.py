"""Plant faults in the checkers, their records and the invariants, and see that the tests notice.

cosmic-ray makes the mutants, and each clause is also deleted in turn. A mutant runs in a forked
copy of this process, so no file is ever changed.
"""

import argparse
import ast
import importlib
import io
import os
import random
import re
import resource
import signal
import sys
from collections import Counter
from collections.abc import Container, Iterable, Iterator
from contextlib import redirect_stdout
from functools import cache
from itertools import pairwise, zip_longest
from mmap import mmap
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import parso
import pytest
from cosmic_ray.ast import ast_nodes
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

ROOT = Path(__file__).parents[1]
_FORGERIES, _CLAUSES = "tests/certify/test_forgeries.py", "tests/methods/test_clauses.py"
_SIZES = "tests/certify/test_sizes.py"
_LAWS = "tests/certify/test_laws.py tests/certify/test_laws_of_version_2.py"
TESTS = {
    "exactqp._certify.checker.certificates": _FORGERIES,
    "exactqp._certify.checker.convexity": _FORGERIES,
    "exactqp._certify.checker.products": _FORGERIES,
    "exactqp._certify.checker.sizes": _SIZES,
    "exactqp._certify.backward_error": _SIZES,
    "exactqp._certify.recheck": _SIZES,
    "exactqp._certify.bounds": _SIZES,
    "exactqp.check": f"tests/certify/test_one_file.py {_LAWS} {_SIZES}",
    "exactqp._methods.dual.claims": _CLAUSES,
    "exactqp._methods.dual.invariants": _CLAUSES,
}
# Of the records, the functions whose values the checker takes on trust.
RECORDS = {
    "exactqp._core.vector": "__init__ of from_ratios is_integral rational take __len__",
    "exactqp._core.matrix": "from_entries T __neg__ scaled_rows scaled_row denominator "
    "numerators dense part on_support row_sums row_norms _binary _bits _scaled_entries _spans "
    "_sparse_rows",
    "exactqp._core.entries": "transposed where with_values by_rows part flat dense rationals "
    "_rationals binary_parts",
    "exactqp._core.data": "lower upper costs negated as_exact _exact_bounds",
}
TESTS |= dict.fromkeys(RECORDS, "tests/core/test_records.py")
EQUIVALENTS = Path(__file__).with_name("equivalent_mutants.txt")
# A mutant that needs more than this has been noticed.
_SECONDS, _BYTES = 30, 2 * 2**30


class Mutant(NamedTuple):
    module: str
    source: str
    name: str  # the module, and the changed line as it now reads
    line: int = 0


def mutants(modules: Iterable[str]) -> Iterator[Mutant]:
    for module in modules:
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
            name += f" ({seen[name]})" if seen[name] > 1 else ""
            yield Mutant(module, changed, name, number)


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
    """One statement of the module at a time, since each mutant costs a parse of its text."""
    lines = source.splitlines(keepends=True)
    for statement in ast.parse(source).body:
        first = min(node.lineno for node in [statement, *getattr(statement, "decorator_list", ())])
        before, text, after = (
            "".join(lines[start:end])
            for start, end in pairwise([0, first - 1, statement.end_lineno, None])
        )
        nodes, code = list(ast_nodes(parso.parse(text))), _without_annotations(text)
        for operator in _operators():
            count = sum(len(list(operator().mutation_positions(node))) for node in nodes)
            for occurrence in range(count):
                changed = mutate_code(text, operator(), occurrence)
                if changed and _without_annotations(changed) != code:
                    yield before + changed + after


@cache
def _operators() -> list[Any]:
    return [each for each in map(get_operator, sorted(operator_names())) if not each.arguments()]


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


def _plant(mutant: Mutant, folder: str) -> None:
    """Put the mutant's functions and classes wherever the module's own are in use."""
    namespace = vars(sys.modules[mutant.module])
    defined = (getattr(node, "name", "") for node in ast.parse(mutant.source).body)
    own = {id(namespace[name]): name for name in defined if name}
    originals = dict(namespace)  # keeps those ids in use
    exec(compile(mutant.source, mutant.module, "exec"), namespace)
    namespace["__file__"] = f"{folder}/{os.getpid()}.py"  # for a test that runs it as a program
    Path(namespace["__file__"]).write_text(mutant.source, encoding="utf-8")
    for name, module in list(sys.modules.items()):
        if name.startswith(("exactqp", "tests")):
            vars(module).update(
                {k: namespace[own[id(v)]] for k, v in vars(module).items() if id(v) in own}
            )
    del originals


class _Trials:
    """A plugin that collects the tests once, and runs them on each mutant in a fork.

    The tests that have killed lately go first, since the mutants come in the order of their lines.
    """

    def __init__(self, chosen: list[Mutant], workers: int) -> None:
        self.waiting, self.workers = sorted(chosen, key=lambda mutant: -mutant.line), workers
        self.survivors: list[Mutant] = []
        self.folder = TemporaryDirectory()

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        order, running = list(range(len(session.items))), dict[int, tuple[Mutant, mmap]]()
        while self.waiting or running:
            if self.waiting and len(running) < self.workers:
                trial = self.waiting.pop(), mmap(-1, 4)
                running[self._start(*trial, [(k, session.items[k]) for k in order])] = trial
                continue
            child, status = os.wait()
            mutant, latest = running.pop(child)
            if status:
                order.sort(key=int.from_bytes(latest[:]).__ne__)
            else:
                self.survivors.append(mutant)
        return True

    def _start(self, mutant: Mutant, latest: mmap, tests: list[tuple[int, pytest.Item]]) -> int:
        if child := os.fork():
            return child
        try:
            signal.alarm(_SECONDS)
            resource.setrlimit(resource.RLIMIT_AS, (_BYTES, _BYTES))
            for stream in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
            _plant(mutant, self.folder.name)
            for (k, test), following in zip_longest(tests, (test for _, test in tests[1:])):
                latest[:] = k.to_bytes(4)
                test.ihook.pytest_runtest_protocol(item=test, nextitem=following)
            os._exit(0 if tests else 1)
        finally:
            os._exit(1)

    def pytest_runtest_makereport(self, call: pytest.CallInfo[None]) -> None:
        if call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception):
            os._exit(1)


def survivors(chosen: list[Mutant], tests: str, workers: int) -> list[Mutant]:
    trials, options = _Trials(chosen, workers), ["-p", "no:cacheprovider", "--assert=plain"]
    with trials.folder, redirect_stdout(io.StringIO()) as said:
        if pytest.main([*options, *(str(ROOT / file) for file in tests.split())], [trials]):
            sys.exit(said.getvalue())
    return trials.survivors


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
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--other", nargs=2, metavar=("MODULE", "TESTS"), help="in place of ours")
    arguments = parser.parse_args()
    os.environ.update(PYTEST_DISABLE_PLUGIN_AUTOLOAD="1", OPENBLAS_NUM_THREADS="1")
    tests = dict([arguments.other]) if arguments.other else TESTS
    tests = {module: tests[module] for module in tests if re.search(arguments.only, module)}
    for name in (*tests, "scipy.linalg"):
        importlib.import_module(name)
    chosen, names = list(mutants(tests)), {module.rpartition(".")[2] for module in tests}
    listed = {name for name in equivalents() if name.partition(":")[0] in names}
    stale = listed - {mutant.name for mutant in chosen}
    if arguments.sample:
        chosen = random.Random(arguments.seed).sample(chosen, min(arguments.sample, len(chosen)))
    alive = set[str]()
    for module in dict.fromkeys(mutant.module for mutant in chosen):
        # Without this control, tests that always fail would seem to kill everything.
        source = Path(str(sys.modules[module].__file__)).read_text(encoding="utf-8")
        own = [
            control := Mutant(module, source, module),
            *(m for m in chosen if m.module == module),
        ]
        if control not in (found := survivors(own, tests[module], arguments.workers)):
            print(f"The tests of {module} fail without any mutation.")
            return 1
        alive |= {mutant.name for mutant in found if mutant != control}
    stale |= listed & {mutant.name for mutant in chosen} - alive
    for label, names in (("SURVIVES", alive - listed), ("LISTED, BUT DEAD OR GONE", stale)):
        print(*(f"{label}  {name}\n" for name in sorted(names)), sep="", end="")
    unexplained = len(alive - listed)
    print(
        f"{len(chosen):,} mutants: {len(chosen) - len(alive):,} killed, "
        f"{len(alive) - unexplained} equivalent, {unexplained} unexplained."
    )
    return int(bool(unexplained or stale))


if __name__ == "__main__":
    sys.exit(main())

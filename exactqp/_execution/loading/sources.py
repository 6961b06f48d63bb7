"""The source of a user's function, compiled as it stands and as rewritten."""

import ast
import copy
import dis
import linecache
import warnings
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType
from typing import Any

from ..context import lines_of
from .rewriting import Rewriter


class Source:
    """One file. Nothing in it is run again; its functions are only compiled again."""

    def __init__(self, file: str, text: str) -> None:
        self.file = file
        with warnings.catch_warnings(action="ignore"):
            self.tree = ast.parse(text, file)
            rewritten = Rewriter(file).visit(ast.parse(text, file))
            self._as_written = _functions(self._compiled(self.tree, "exec"))
            self._rewritten = _functions(self._compiled(rewritten, "exec"))

    def rewritten(self, code: CodeType) -> CodeType | None:
        """Return None if the file no longer holds this code."""
        key = code.co_name, code.co_firstlineno
        pairs = zip(self._as_written[key], self._rewritten[key], strict=False)
        fitting = [pair for pair in pairs if _is_source_of(pair[0], code)]
        # Only their columns tell two lambdas on one line apart.
        fitting.sort(key=lambda pair: list(pair[0].co_positions()) != list(code.co_positions()))
        return fitting[0][1] if fitting else None

    def formulas(self, name: str) -> Iterator[tuple[CodeType, CodeType]]:
        """Yield each formula that gives this constant or default its value, in both forms."""
        for target, formula in _definitions(self.tree):
            kinds = ast.Div, ast.Pow, ast.Mult, ast.Add, ast.Sub, ast.MatMult, ast.Call
            if target == name and any(isinstance(part, kinds) for part in ast.walk(formula)):
                rewritten = Rewriter(self.file).visit(copy.deepcopy(formula))
                yield (
                    self._compiled(ast.Expression(formula), "eval"),
                    self._compiled(ast.Expression(rewritten), "eval"),
                )

    def _compiled(self, tree: Any, mode: str) -> CodeType:
        tree, flags = ast.fix_missing_locations(tree), ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
        return compile(tree, self.file, mode, flags, dont_inherit=True)  # type: ignore[no-any-return]


def source_of(file: str, namespace: dict[str, Any]) -> Source | None:
    linecache.checkcache(file)
    return _source(file, "".join(lines_of(file, namespace)))


@lru_cache(maxsize=64)
def _source(file: str, text: str) -> Source | None:
    try:
        return Source(file, text) if text else None
    except SyntaxError:
        return None


def _functions(code: CodeType) -> dict[tuple[str, int], list[CodeType]]:
    found, pending = defaultdict(list), [code]
    for each in pending:
        found[each.co_name, each.co_firstlineno].append(each)
        pending += [inner for inner in each.co_consts if isinstance(inner, CodeType)]
    return found


def _is_source_of(written: CodeType, running: CodeType) -> bool:
    """Whether the running code does all that the written code does, in the same order.

    It may do more, as pytest's rewriting of `assert` makes it.
    """
    if written.co_freevars != running.co_freevars:
        return False
    if "AssertionError" in running.co_names and "@pytest_ar" in running.co_names:
        return True
    return _outline(written) == _outline(running)


def _outline(code: CodeType) -> tuple[Any, ...]:
    """What an edit changes, and what does not depend on how the module was compiled."""
    kept = "BINARY_OP", "COMPARE_OP", "UNARY_NEGATIVE", "UNARY_NOT", "LOAD_FAST"
    operations = [(i.opname, i.argval) for i in dis.get_instructions(code) if i.opname in kept]
    numbers = [value for value in code.co_consts if isinstance(value, int | float)]
    inner = [_outline(value) for value in code.co_consts if isinstance(value, CodeType)]
    return code.co_names, code.co_varnames, operations, numbers, inner


def _definitions(scope: ast.Module | ast.ClassDef) -> Iterator[tuple[str, ast.expr]]:
    """Yield the constants of a module and its classes, and the defaults of their functions."""
    for node in scope.body:
        if isinstance(node, ast.ClassDef):
            yield from _definitions(node)
        elif isinstance(node, ast.FunctionDef):
            named = [*node.args.posonlyargs, *node.args.args][::-1], node.args.kwonlyargs
            defaults: Any = node.args.defaults[::-1], node.args.kw_defaults
            for parameters, formulas in zip(named, defaults, strict=True):
                yield from ((p.arg, f) for p, f in zip(parameters, formulas, strict=False) if f)
        elif isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                pairs: Any = [(target, node.value)]
                if isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple):
                    pairs = zip(target.elts, node.value.elts, strict=False)
                yield from ((each.id, f) for each, f in pairs if isinstance(each, ast.Name))

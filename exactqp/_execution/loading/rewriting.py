"""Rewrite a syntax tree so that it calls the hooks of `hooks.py`. Every line keeps its number.

Numbers overload their operators, so little has to change: the places where floats are born
(literals, `/`, `**` and library calls), and the places that a run watches (comparisons, loops,
indices and assignments).
"""

import ast
import copy
from typing import Any

from ..context import HOOKS

Site = tuple[str, int, int]  # the file, the line and the column


class Rewriter(ast.NodeTransformer):
    def __init__(self, file: str) -> None:
        self.file = file

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        return _hook("literal", node, node) if isinstance(node.value, float | complex) else node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        if _is_constant(node) and any(isinstance(n, ast.Div | ast.Pow) for n in ast.walk(node)):
            # 10**-8 is as much a tolerance as 1e-8 is.
            return _hook("constant", node, self._operation(node))
        return self._operation(node)

    def _operation(self, node: ast.BinOp) -> ast.expr:
        node.left, node.right = self.visit(node.left), _operand(node.op, self.visit(node.right))
        if isinstance(node.op, ast.Mod):
            node.left = _hook("template", node, node.left)
        return node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        node.func = _hook("callee", node.func, self._site(node), node.func)
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        if not isinstance(node.slice, ast.Constant):
            node.slice = _hook("index", node, node.slice)
        return node

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.ops[0], ast.Is | ast.IsNot):
            return node
        if isinstance(node.ops[0], ast.In | ast.NotIn):
            node.left = _hook("index", node, node.left)
        site = self._site(node)
        operands = [_hook("operand", each, site, each) for each in (node.left, *node.comparators)]
        node.left, *node.comparators = operands
        return _hook("compared", node, site, node)

    def _test(self, node: ast.expr) -> ast.expr:
        """`if x:` compares x with zero."""
        if isinstance(node, ast.BoolOp):
            node.values = list(map(self._test, node.values))
        elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            node.operand = self._test(node.operand)
        elif isinstance(node, ast.Compare | ast.Constant):
            return self.visit(node)  # type: ignore[no-any-return]
        else:
            return _hook("truth", node, self._site(node), self.visit(node))
        return node

    def _branch(self, node: Any) -> Any:
        test, node.test = node.test, ast.Constant(None)
        self.generic_visit(node).test = self._test(test)  # type: ignore[attr-defined]
        return node

    visit_If = visit_IfExp = visit_Assert = _branch

    def visit_comprehension(self, node: ast.comprehension) -> ast.comprehension:
        node.target, node.iter = self.visit(node.target), self.visit(node.iter)
        node.ifs = list(map(self._test, node.ifs))
        return node

    def visit_While(self, node: ast.While) -> list[ast.stmt]:
        return self._watched(self._branch(node), None)

    def visit_For(self, node: ast.For) -> list[ast.stmt]:
        self.generic_visit(node)
        return self._watched(node, node.target.id if isinstance(node.target, ast.Name) else "")

    def _watched(self, node: ast.For | ast.While, target: str | None) -> list[ast.stmt]:
        """A loop that yields is not watched, since whoever consumes it may end it."""
        if any(isinstance(n, ast.Yield | ast.YieldFrom | ast.Await) for n in ast.walk(node)):
            target = ""
        site = self._site(node)
        node.body.insert(0, _statement(_hook("next_pass", node, site)))
        return [_statement(_hook("enter_loop", node, site, ast.Constant(target))), node]

    def _storing(self, node: Any) -> Any:
        node.value = node.value and _hook("stored", node, self._site(node), self.visit(node.value))
        return node

    visit_Return = _storing

    def visit_Assign(self, node: ast.Assign) -> ast.stmt:
        node.targets = list(map(self.visit, node.targets))
        return self._storing(node)  # type: ignore[no-any-return]

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.stmt:
        node.target = self.visit(node.target)
        return self._storing(node)  # type: ignore[no-any-return]

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.stmt]:
        parts = ast.walk(node.target)
        is_simple = not any(isinstance(n, ast.Call | ast.NamedExpr | ast.Lambda) for n in parts)
        store, load = copy.deepcopy(node.target), copy.deepcopy(node.target)
        load.ctx = ast.Load()
        node.target, node.value = self.visit(node.target), _operand(node.op, self.visit(node.value))
        if not is_simple:
            return [node]
        again = ast.Assign(
            [self.visit(store)], _hook("stored", node, self._site(node), self.visit(load))
        )
        asked = ast.Attribute(ast.Name(HOOKS, ast.Load()), "sees_values", ast.Load())
        return [node, ast.copy_location(ast.If(asked, [again], []), node)]

    def visit_MatchValue(self, node: ast.MatchValue) -> ast.MatchValue:
        return node

    def visit_arg(self, node: ast.arg) -> ast.arg:
        return node

    def _site(self, node: ast.expr | ast.stmt) -> ast.Constant:
        return ast.Constant((self.file, node.lineno, node.col_offset))  # type: ignore[arg-type]


def _hook(name: str, at: ast.expr | ast.stmt, *arguments: ast.expr) -> ast.expr:
    function = ast.Attribute(ast.Name(HOOKS, ast.Load()), name, ast.Load())
    call = ast.copy_location(ast.Call(function, list(arguments), []), at)
    if isinstance(at, ast.stmt):
        call.end_lineno, call.end_col_offset = call.lineno, call.col_offset
    return call


def _statement(call: ast.expr) -> ast.stmt:
    return ast.copy_location(ast.Expr(call), call)


def _operand(operator: ast.operator, right: ast.expr) -> ast.expr:
    if isinstance(operator, ast.Div | ast.Pow):
        return _hook("divisor" if isinstance(operator, ast.Div) else "exponent", right, right)
    return right


def _is_constant(node: ast.expr) -> bool:
    kinds = ast.BinOp, ast.UnaryOp, ast.Constant, ast.operator, ast.unaryop
    return all(isinstance(part, kinds) for part in ast.walk(node))

"""Each supported call, on seeded data: against the library in floats, and an exact identity."""

import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from exactqp import run_exactly
from exactqp._execution.arrays.supported import SUPPORTED
from exactqp._execution.numbers.ufuncs import ELEMENTARY

# The data: numbers a, b; vectors x, y, and p > 0; a square A, a definite S, a tall B, and D of rank
# two. Under each degree k are calls f for which f(data / 3) × 3ᵏ = f(data) must hold exactly.
HOMOGENEOUS = {
    0: """
        isinstance(a, float); isinstance(x[0], np.floating); type(x) is np.ndarray
        operator.truediv(1, 3); operator.pow(3, -1); pow(2, -3); math.isfinite(a); math.isinf(a)
        math.isnan(a); math.isclose(a, b); np.divide(x, p); np.floor_divide(x, p); np.sign(x)
        np.less(x, y); np.less_equal(x, y); np.greater(x, y); np.greater_equal(x, y)
        np.equal(x, y); np.not_equal(x, y); np.isfinite(x); np.isinf(x); np.isnan(x)
        np.signbit(y); np.logical_and(x, y); np.logical_or(x, y); np.logical_xor(x, y)
        np.logical_not(x); np.any(x); np.all(A, axis=0); x.any(); A.all(1); np.argmin(A, 0)
        np.argmax(A); x.argmin(); A.argmax(axis=1); np.argsort(x); A.argsort(0, kind="stable")
        np.arange(4) / 3; np.arange(0.5, 2, 0.25); np.linspace(0, 1, 4); np.isclose(x, y)
        np.allclose(x, x); np.array_equal(x, y); np.empty(3).shape; np.empty_like(A).shape
        np.zeros((2, 3), dtype=A.dtype); np.ones(3); np.eye(3, k=1); np.identity(2); np.tri(3)
        np.zeros_like(x); np.ones_like(x, dtype=bool); np.shape(A); np.ndim(a); np.size(A, 0)
        np.isscalar(a); np.iterable(a); np.isreal(x); np.isrealobj(x); np.iscomplexobj(x)
        np.result_type(x, 1) == float; np.diag_indices_from(A); np.triu_indices_from(A)
        np.tril_indices_from(A); np.nonzero(x); np.flatnonzero(A); np.argwhere(A); x.nonzero()
        np.count_nonzero(A, axis=0); np.searchsorted(np.sort(x), y); np.sort(x).searchsorted(a)
        x[np.argpartition(x, 1)[1]] == np.sort(x)[1]; np.lexsort((x, y)); np.isposinf(x)
        np.nanargmin([np.nan, *x]); np.nanargmax([np.nan, *x]); np.argmin([*x, np.nan])
        np.isneginf([a, -np.inf]); np.finfo(x.dtype).eps; np.spacing(1); math.ulp(1.0)
        np.linalg.solve(A, x); np.linalg.matrix_rank(D); np.linalg.lstsq(D, x)[::2]
        np.linalg.cond(A, 1); sl.solve(S, x, assume_a="pos"); sl.solve(A, x, transposed=True)
        sl.solve_triangular(S, x, trans="T"); sl.solve_triangular(S, A, lower=True)
        sl.cho_solve(sl.cho_factor(S), x); sl.lu_solve(sl.lu_factor(A), x, trans=1)
        sl.lstsq(A[:, :2], x)[0]; np.linalg.matrix_rank(D, tol=1e-9); np.ma.nonzero(M)
        __import__("scipy.sparse").sparse.issparse(A); M.argmin(); (M == M.min()).nonzero()
        len(np.array2string(x)) > 0; len(np.array_str(x)) > 0; len(np.array_repr(x)) > 0
        np.linalg.qr(B)[0]; sl.qr(B, mode="economic", pivoting=True)[::2]; x.astype(bool)
        np.linalg.norm(x, 0); sl.lu(B)[:2]
    """,
    1: """
        float(a); Fraction(a); math.fabs(a); math.copysign(a, -1); math.fsum(x); math.dist(x, y)
        math.hypot(a, b); np.add(x, y); np.subtract(x, y); np.negative(x); np.positive(x)
        np.conjugate(x); np.absolute(x); np.fabs(x); np.copysign(x, -p); np.hypot(x, y)
        np.maximum(x, y); np.minimum(x, 0); np.fmax(x, np.nan); np.fmin(x, y); np.remainder(x, p)
        np.sum(A, 0); np.sum(x, where=x > 0); np.max(x, initial=0); np.min(A, 1, keepdims=True)
        np.mean(A, 1); np.std(x); np.clip(x, -p, p); np.astype(x, float); A.sum(); x.max()
        A.min(0); x.mean(); x.std(); x.clip(min=0); np.array([a, b]); np.asarray(x, float)
        np.full(2, a); np.full_like(x, a); np.sort(A, 0); np.nan_to_num([a, np.nan])
        np.asanyarray(x); np.ascontiguousarray(A.T); np.asfortranarray(A); np.asarray_chkfinite(x)
        np.float64(a); np.float32(a); np.longdouble(a); np.fromiter(iter(x), float); np.copy(x)
        np.reshape(A, -1); np.ravel(A, "F"); np.transpose(B); np.swapaxes(B, 0, 1)
        np.moveaxis(B, 0, 1); np.squeeze(x[None]); np.expand_dims(x, 1); np.atleast_1d(a)
        np.atleast_2d(x); np.broadcast_to(x, (2, 4)); np.broadcast_arrays(x, A)
        np.concatenate([x, [0]]); np.stack([x, y]); np.vstack([A, x]); np.hstack([x, a])
        np.column_stack([A, x]); np.block([[A, np.zeros((4, 1), int)]]); np.append(x, a)
        np.insert(x, 1, a); np.delete(A, 1, 0); np.split(x, 2); np.hsplit(A, 2); np.vsplit(A, 2)
        np.array_split(A, 2); np.tile(x, 2); np.repeat(x, 2); np.resize(x, 6); np.roll(x, 1)
        np.flip(x); np.fliplr(A); np.flipud(A); np.pad(x, 1); np.take(x, [1, 0])
        np.take_along_axis(x, np.argsort(x), 0); np.compress(x > 0, x); np.extract(x > 0, x)
        np.where(x > 0, x, 0); np.select([x > 0], [y]); np.diag(x); np.diagonal(A); np.diagflat(x)
        np.tril(A); np.triu(A, 1); np.trace(A); np.cumsum(A, 0); np.diff(x); np.ptp(x); np.real(x)
        np.unique(x); np.median(x); np.amax(x); np.amin(x); np.nanmax([np.nan, *x]); np.r_[x, 0]
        np.nanmin([np.nan, *x]); np.nansum([np.nan, *x]); np.c_[x, y]; x[:1].item(); A.tolist()
        A.copy(); A.reshape(2, 8); A.ravel(); A.flatten("F"); A.transpose(); A.swapaxes(0, 1)
        x[None].squeeze(); x.take([1]); x.repeat(2); x.compress(x > 0); A.diagonal(); A.trace()
        x.cumsum(); x.conj(); (x.sort(), x)[1]; (x.fill(a), x)[1]; (x.put(0, a), x)[1]
        (np.fill_diagonal(A, 0), A)[1]; (np.put(x, [1], a), x)[1]; (np.place(x, x > 0, [0]), x)[1]
        (np.putmask(x, x > 0, y), x)[1]; (np.copyto(x, y), x)[1]; np.add.accumulate(x)
        np.subtract.outer(x, y); np.add(x, y, out=p, where=x > 0); np.linalg.norm(x)
        np.linalg.norm(A, 1); np.linalg.norm(A, np.inf); np.linalg.norm(A, axis=1); sl.norm(x, 1)
        np.linalg.qr(B, "r"); np.linalg.qr(B.T)[1]; sl.block_diag(A, B); sl.lu(B)[2]
        np.ma.masked_where(x > y, x).filled(0); np.ma.array(x, mask=x > y).compressed()
        np.ma.masked_array(x, x > y).filled(0)
    """,
    2: """
        math.prod([a, b]); math.pow(a, 2); np.multiply(x, y); np.square(x); np.power(x, 2)
        np.float_power(x, 2); np.matmul(A, x); np.matmul(np.stack([A, S]), A); np.var(x, ddof=1)
        x.var(); np.dot(x, y); A.dot(x); np.dot(a, x); np.outer(x, y); np.inner(x, y)
        np.vdot(x, y); np.kron(x, y); np.cross(x[:3], y[:3]); np.tensordot(A, S, 1)
        np.einsum("ij,j->i", A, x); np.einsum("i,i", x, y); np.cumprod(x)[1]; x.cumprod()[1]
        np.linalg.multi_dot([A, S]); np.linalg.matrix_power(A, 2); np.linalg.lstsq(A[:, :2], x)[1]
        x[:0] @ y[:0]
    """,
    4: "np.prod(x); x.prod(); np.linalg.det(A); sl.det(A)",
    -1: "np.reciprocal(p); np.linalg.inv(A); sl.inv(A); np.linalg.pinv(D); sl.pinv(B)",
}
# Each of these has an identity of its own, in which v is the call's value.
IDENTITIES = {
    "math.sqrt(p[0])": "v * v == p[0]",
    "np.sqrt(p)": "v**2 == p",
    "math.floor(a)": "v <= a < v + 1",
    "math.ceil(a)": "v - 1 < a <= v",
    "math.trunc(a)": "abs(v) <= abs(a) < abs(v) + 1",
    "np.floor(x)": "(v <= x) & (x < v + 1)",
    "np.ceil(x)": "v == -np.floor(-x)",
    "np.trunc(x)": "abs(v) == np.floor(abs(x))",
    "np.rint(x)": "abs(v - x) <= 1 / 2",
    "np.round(x, 1)": "10 * v == np.rint(10 * x)",
    "np.around(x)": "v == np.rint(x)",
    "x.round(1)": "10 * v % 1 == 0",
    "np.linalg.cholesky(S)": "v @ v.T == S",
    "sl.cholesky(S)": "v.T @ v == S",
    "np.linalg.qr(B, 'complete')[1]": "v.T @ v == B.T @ B",
    "sl.qr(B)[1]": "sl.qr(B)[0] @ v == B",
    "sl.lu_factor(A)": "A @ sl.lu_solve(v, x) == x",
    "sl.lu(A, permute_l=True)": "v[0] @ v[1] == A",
    "sl.null_space(D) @ sl.null_space(D).T": "v == np.eye(4) - np.linalg.pinv(D) @ D",
    "np.linalg.svd(B)[1]": "v @ v - (B * B).sum() == 0",
    "sl.svd(D, compute_uv=False)": "v[2:] == 0",
    "np.linalg.eigh(S)[0]": "v.sum() == S.trace()",
    "np.linalg.eigvalsh(S)": "v.prod() == np.linalg.det(S)",
    "np.linalg.norm(A, 2)": "v * v == np.linalg.eigvalsh(A.T @ A)[-1]",
}
INVERSES = {"exp": "log", "expm1": "log1p", "sin": "asin", "cos": "acos", "tan": "atan"}
INVERSES |= {inverse: name for name, inverse in INVERSES.items()}
RELATIONS = {name: f"np.{inverse}(v) == p[0] / 9" for name, inverse in INVERSES.items()} | {
    "log2": "2**v == p[0] / 9",
    "log10": "10**v == p[0] / 9",
    "sinh": "np.cosh(p[0] / 9) ** 2 - v * v == 1",
    "cosh": "v * v - np.sinh(p[0] / 9) ** 2 == 1",
    "tanh": "v * np.cosh(p[0] / 9) == np.sinh(p[0] / 9)",
}
for name, ufunc in ELEMENTARY.items():
    IDENTITIES[f"math.{name}(p[0] / 9)"] = RELATIONS[name]
    IDENTITIES[f"np.{ufunc.__name__}(p[0] / 9)"] = RELATIONS[name]
DEGREES = {
    call.strip(): degree
    for degree, calls in HOMOGENEOUS.items()
    for call in re.split("[;\n]", calls.strip())
}
SOURCE = """
def value(a, b, x, y, p, A, S, B, D):
    M = np.ma.masked_where(p == p.max(), p)
    return {}

def identity(a, b, x, y, p, A, S, B, D):
    v = value(a, b, x, y, p, A, S, B, D)
    return bool(np.all({}))
"""


def data(seed):
    rng = np.random.default_rng(seed)

    def draw(*shape):
        return rng.integers(-99, 100, shape) / 16

    A, x = draw(4, 4), draw(4) * [1, 0, 1, 1]
    matrices = A, A @ A.T + np.eye(4), draw(5, 3), draw(4, 2) @ draw(2, 4)
    return [float(draw()), float(draw()), x, draw(4), abs(draw(4)) + 0.125, *matrices]


def flat(value):
    if isinstance(value, list | tuple | np.ndarray) and np.iterable(value):
        return [len(value), *(number for item in value for number in flat(item))]
    return [value]


def numbers(value):
    return [v for v in flat(value) if not isinstance(v, int | np.integer | np.bool_)]


@pytest.mark.parametrize("call", [*DEGREES, *IDENTITIES])
def test_a_call_agrees_with_floats_and_keeps_an_identity(call, module):
    code = module(SOURCE.format(call, IDENTITIES.get(call)))
    for seed in range(3):
        run, floats = run_exactly(code.value, data(seed)), code.value(*data(seed))
        assert np.allclose(list(map(float, flat(run.value))), list(map(float, flat(floats))))
        assert len(numbers(run.value)) == len(numbers(floats))
        assert not any(isinstance(number, float) for number in flat(run.value))
        if call in IDENTITIES:
            assert run_exactly(code.identity, data(seed)).value is True
            continue
        thirds = [np.frompyfunc(lambda v: Fraction(v) / 3, 1, 1)(part) for part in data(seed)]
        scaled = numbers(run_exactly(code.value, thirds).value)
        factor = Fraction(3) ** DEGREES[call]
        assert run.exact
        assert [(v * factor) ** 2 for v in scaled] == [v**2 for v in numbers(run.value)]


PREFIXES = {"builtins": "", "fractions": "", "numpy": "np.", "numpy.ndarray": "."}
PREFIXES |= {"numpy.linalg": "np.linalg.", "numpy.ma": "np.ma.", "scipy.linalg": "sl."}


def test_every_supported_call_is_tested():
    text = (
        " ".join([*DEGREES, *IDENTITIES])
        .replace("np.linalg", "np_linalg")
        .replace("np.ma.", "np_ma.")
    )
    of_arrays = set(re.findall(r"(?:\b[xA]|[])])\.(\w+)\(", text))
    for home, table in SUPPORTED.items():
        prefix = PREFIXES.get(home, home.rpartition(".")[2] + ".")
        prefix = prefix.replace("np.linalg", "np_linalg").replace("np.ma.", "np_ma.")
        tested = of_arrays if prefix == "." else re.findall(rf"\b{re.escape(prefix)}(\w+)\(", text)
        assert set(table) - set(tested) == set(), home


def test_the_manual_lists_the_supported_calls():
    page = (Path(__file__).parents[2] / "docs/exact-run.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `([\w.]+)` \| (.*) \|$", page.split("## Supported")[1], re.MULTILINE)
    listed = {home: sorted(names.split(", ")) for home, names in rows}
    assert listed == {home: sorted(table) for home, table in SUPPORTED.items()}

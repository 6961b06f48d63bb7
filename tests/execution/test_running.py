"""`run_exactly` on code as people write it."""

import json
import pickle
import random
import subprocess
import sys
import threading
import traceback
import warnings
from fractions import Fraction as F

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
import sympy
from flint import fmpq

from benchmarks import algorithms
from exactqp import InputError, Problem, generators, run_exactly, solve
from exactqp._execution.numbers import roots
from exactqp._oracle.solvers.calls import dense_arrays

CHVATAL = [-10, 57, 9, 24], [[0.5, -5.5, -2.5, 9], [0.5, -1.5, -0.5, 1], [1, 0, 0, 0]], [0, 0, 1]


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("1 / 3", F(1, 3)),
        ("0.1 + 0.2", F(0.1) + F(0.2)),
        ("(np.arange(4) / 3).sum()", 2),
        ("np.int64(1) / np.int64(3) + np.array([1, 2, 2]).mean()", 2),
        ("10**-3 + 8 ** (1 / 3)", F(2001, 1000)),
        ("math.pi * math.pi", F(np.pi) ** 2),
        ("math.sqrt(2) * np.sqrt(8)", 4),
        ("1 / (math.sqrt(2) + 3**0.5)", sympy.sqrt(3) - sympy.sqrt(2)),
        ("sum(map(math.sqrt, [2, 8]))", 3 * sympy.sqrt(2)),
        ("math.log2(0.125) + math.exp(0)", -2),
        ("round(2 / 3, 2) + round(2.5) + int(-7 / 2) + 7.0 // 2", F(267, 100)),
        ("min(np.inf, 1 / 3) + 1 / np.inf", F(1, 3)),
        ("{1.0: 'a'}[1] + f'{1 / 3:.2f}' + '%.1e' % (2 / 3)", "a0.336.7e-01"),
        ("np.array([1 / 3], np.float32)[0]", F(1, 3)),
        ("(~(np.float64(1) > 2), -np.inf)", (True, -np.inf)),
    ],
)
def test_arithmetic_is_exact(formula, value, module):
    run = run_exactly(module(f"def f(): return {formula}").f)
    assert (run.status, run.value, run.exact, run.cycle) == ("returned", value, True, None)


def test_a_division_by_zero_does_what_it_does_in_floats(module):
    code = module("def f(x): return 1 / (3 * x / 3 - x)")
    with pytest.raises(ZeroDivisionError):
        run_exactly(code.f, [0.1])
    with pytest.warns(RuntimeWarning, match="divide"):
        assert run_exactly(code.f, [np.float64(0.1)]).value == np.inf
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        run_exactly(code.f, [np.ones(2)])


def test_sums_of_roots_obey_the_laws_of_a_field():
    rng = random.Random(0)

    def draw():
        total = fmpq(rng.randint(1, 5))
        for r in rng.sample([2, 3, 6, 8, 12, 35, 1009 * 1009 * 2, fmpq(7, 5)], 2):
            total = roots.add(
                total, roots.multiply(fmpq(rng.randint(-3, 3)), roots.square_root(fmpq(r)))
            )
        return total

    def near(value):
        return float(value.approximation(60) if isinstance(value, roots.Roots) else value)

    for _ in range(100):
        a, b = draw(), draw()
        assert roots.compare(roots.multiply(roots.multiply(a, b), roots.inverse(b)), a) == 0
        assert near(roots.multiply(a, b)) == pytest.approx(near(a) * near(b))
        assert roots.compare(a, b) == np.sign(near(a) - near(b))
        assert roots.compare(roots.add(a, fmpq(1, 10**400)), a) == 1


def test_high_precision_says_where_it_first_stood_in(module):
    code = module("def f():\n    a = math.sqrt(2)\n    b = math.sqrt(a)\n    return b**4 - 2, b")
    run = run_exactly(code.f)
    assert (run.exact, run.file, run.line) == (False, code.__file__, 4) and "line 4" in str(run)
    assert run.value[0] == 0 and abs(run.value[1] - sympy.root(2, 4).evalf(700)) < 1e-300


STYLES = """
    import dataclasses, enum, functools, logging, time, typing
    import helpers_of_styles as helpers
    from helpers_of_styles import third_of
    THIRD, TABLE, CALLS = 1 / 3, {"ninth": 1 / 9}, []

    class Status(enum.Enum):
        DONE = 1

    class Pair(typing.NamedTuple):
        left: float
        right: float = 1 / 7

    class Base:
        __slots__ = ("v",)
        def __init__(self, v): self.v = v / 3
        def __matmul__(self, other): return self.v / other
        @property
        def half(self): return self.v / 2

    class Child(Base):
        def __init__(self, v): super().__init__(v / 3)
        @classmethod
        def one(cls): return cls(1)

    @dataclasses.dataclass(frozen=True)
    class Settings:
        step: float = 1 / 3
        seen: list = dataclasses.field(default_factory=list)
        def __call__(self, x): return x * self.step

    @functools.lru_cache
    def harmonic(n): return 1 / n + harmonic(n - 1) if n else 0

    @np.errstate(all="ignore")
    def quiet(x, share=1 / 5): return x * share

    def scaler(by): return lambda x: x / by
    SCALED = scaler(3), functools.partial(helpers.third_of, 2)

    def everything(settings, vector):
        from math import pi
        global THIRD
        CALLS.append(THIRD); THIRD += 1; helpers.COUNT += 1
        vector /= 3; settings.seen.append(1)
        began = time.perf_counter()
        logging.getLogger("x").error("%f", THIRD); print(vector, f"{vector[0]:.2f}")
        assert isinstance(settings, Settings) and time.perf_counter() - began >= 0
        return dict(
            constants=(THIRD, TABLE["ninth"], helpers.COUNT, pi * pi / pi),
            helpers=(helpers.third_of(1), third_of(2), SCALED[0](1), SCALED[1](), harmonic(3)),
            classes=(Child.one() @ 2, Child(1).half, Settings()(1), settings(1), quiet(1)),
            objects=(Pair(1 / 3), dataclasses.replace(settings, step=2 / 3), Status.DONE),
            vector=vector,
        )
"""


def test_classes_closures_constants_and_helpers_run_and_stay_unchanged(module, capsys):
    helpers = module("COUNT = 0\ndef third_of(x): return x / 3", "helpers_of_styles")
    code = module(STYLES)
    settings, vector = code.Settings(0.1), np.ones(2)
    value = run_exactly(code.everything, (settings,), {"vector": vector}).value
    assert value["constants"] == (F(4, 3), F(1, 9), 1, F(np.pi))
    assert value["helpers"] == (F(1, 3), F(2, 3), F(1, 3), F(2, 3), F(11, 6))
    assert value["classes"] == (F(1, 18), F(1, 18), F(1, 3), F(0.1), F(1, 5))
    assert value["objects"] == ((F(1, 3), F(1, 7)), code.Settings(F(2, 3), [1]), code.Status.DONE)
    assert type(value["objects"][0]) is code.Pair
    assert type(value["vector"]) is np.ndarray and list(value["vector"]) == [F(1, 3)] * 2
    assert (code.THIRD, code.CALLS, helpers.COUNT, settings.seen) == (1 / 3, [], 0, [])
    assert list(vector) == [1, 1] and not code.harmonic.cache_info().currsize
    assert capsys.readouterr().out == "[0.33333333 0.33333333] 0.33\n"


def test_a_constant_that_was_changed_after_the_import_keeps_its_new_value(module):
    code = module("STEP = 1 / 3\ndef f(): return STEP")
    code.STEP = 0.1
    assert run_exactly(code.f).value == F(0.1)


def test_a_function_under_numba_runs_as_python(module):
    pytest.importorskip("numba")
    code = module("""
        import numba
        @numba.njit
        def total(x): return sum([x[i] / 3 for i in numba.prange(len(x))])
        def f(x): return total(x) + numba.njit(cache=False)(lambda v: v / 3)(1)
    """)
    assert run_exactly(code.f, [np.ones(2)]).value == 1


def test_code_after_dash_c_is_found():
    code = "import exactqp; print(exactqp.run_exactly(lambda: 1 / 3).value)"
    assert subprocess.check_output([sys.executable, "-c", code, "more"], text=True) == "1/3\n"


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("np.fft.fft(x)", "fft"),
        ("np.linalg.eig(np.eye(2))", "eig"),
        ("sl.expm(np.eye(2, dtype=int))", "expm"),
        ("sl.lapack.dpotrf(np.eye(2))", "dpotrf"),
        ("math.gamma(x[0])", "gamma"),
        ("math.gamma(3)", "gamma"),
        ("__import__('statistics').mean([1, 2, 2])", "mean"),
        ("__import__('struct').pack('d', x[0])", "pack"),
        ("__import__('daqp').solve(np.eye(2), x, np.eye(2), x)", "solve"),
        ("x.tobytes()", "tobytes"),
        ("x.view(np.int64)", "view"),
        ("np.linspace(0, 1, 3, retstep=True)", "linspace"),
        ("x * 1j", "complex"),
        ("eval('1 / 3')", "eval"),
    ],
)
def test_nothing_is_rounded_in_silence_even_if_the_code_swallows_errors(line, named, module):
    code = module(f"def f(x):\n    try:\n        return {line}\n    except:\n        return 0")
    with pytest.raises(InputError, match=named) as caught:
        run_exactly(code.f, [np.ones(2)])
    assert f"{code.__file__}, line 4" in str(caught.value)


def test_data_and_code_that_cannot_be_made_exact_are_refused(module, tmp_path):
    code = module("def f(A): return A @ A / 3")
    with pytest.raises(InputError, match="csr_array"):
        run_exactly(code.f, [scipy.sparse.csr_array(np.eye(2))])
    with pytest.raises(InputError, match="not in a file"):
        run_exactly(eval("lambda: 1 / 3", {"__name__": "typed"}))
    path = tmp_path / f"{code.__name__}.py"
    path.write_text(path.read_text().replace("/ 3", "* 3 "))
    with pytest.raises(InputError, match="has changed"):
        run_exactly(code.f, [np.eye(2)])


def test_the_functions_own_error_arrives_with_its_lines(module):
    code = module("class Stuck(Exception): pass\ndef f():\n    g()\ndef g():\n    raise Stuck")
    with pytest.raises(code.Stuck) as caught:
        run_exactly(code.f)
    assert [frame.lineno for frame in traceback.extract_tb(caught.tb)[-2:]] == [4, 6]
    with pytest.raises(np.linalg.LinAlgError):
        run_exactly(np.linalg.inv, [np.array([[1.0, 2], [3, 6]])])


def test_another_thread_notices_nothing(module):
    code = module("def f(pause):\n    pause()\n    return np.ones(1)[0] / 3")
    inside, seen = threading.Barrier(2), []

    def other():
        inside.wait()
        seen.append(code.f(inside.wait))

    thread = threading.Thread(target=other)
    thread.start()
    value = run_exactly(lambda: code.f(lambda: (inside.wait(), inside.wait()))).value
    thread.join()
    assert (value, seen) == (F(1, 3), [1 / 3])


LOOPS = """
    import random
    def flip():
        x = 1 / 3
        while x != 0.5:
            x = 1 - x
    def counted(most):
        x, info, history = 1 / 3, {"steps": 0}, []
        while x > 0:
            x = 1 - x; info["steps"] += 1; history.append(x)
            if info["steps"] == most: return "ended"
    def scan():
        found = [1.0] * 50
        for i in range(50):
            if at(found, i) < 0: break
        i = 0
        while i < 50 and at(found, i) > 0:
            i += 1
        while i != 1:
            i = 3 * i + 1 if i % 2 else i // 2
    def at(values, i): return values[i]
    def hidden():
        signs = iter([1.0] * 50 + [-1.0])
        while next(signs) > 0: pass
        signs = iter([1.0] * 50 + [-1.0])
        while True:
            for sign in signs: break
            if sign < 0: break
        rng = random.Random(0)
        while rng.choice([1.0] * 99 + [-1.0]) > 0: pass
        while tick() > 0: pass
    TICKS = 0
    def tick():
        global TICKS
        TICKS += 1
        return 1.0 if TICKS < 50 else 0.0
    def grow():
        x = 0.0
        while True:
            try: x += np.ones((30, 30)).sum()
            except: pass
"""


def test_a_loop_has_cycled_only_if_its_whole_state_recurs(module):
    code = module(LOOPS)
    run = run_exactly(code.flip)
    assert (run.status, run.cycle.line, run.cycle.period, run.cycle.counters) == (
        "cycled",
        5,
        2,
        {},
    )
    run = run_exactly(code.counted, [100])
    assert (run.status, run.value, run.cycle.line, run.cycle.period) == ("returned", "ended", 9, 2)
    assert set(run.cycle.counters) == {"info['steps']", "history"}
    run = run_exactly(code.counted, [-1], time_limit=0.3)
    assert (run.status, run.complete, run.cycle.line) == ("limit", False, 9)
    assert run_exactly(code.scan).cycle is None
    assert run_exactly(code.hidden).status == "returned"
    run = run_exactly(code.grow, time_limit=0.1)
    assert (run.status, run.cycle) == ("limit", None)


def test_scipys_simplex_method_cycles_on_chvatals_problem():
    c, A, b = CHVATAL
    options = {"A_ub": A, "b_ub": b, "method": "simplex"}
    with warnings.catch_warnings(action="ignore"):
        run = run_exactly(scipy.optimize.linprog, [c], options)
        bland = run_exactly(scipy.optimize.linprog, [c], options | {"options": {"bland": True}})
    assert (run.exact, run.cycle.period, list(run.cycle.counters)) == (True, 6, ["nit"])
    assert run.cycle.file.endswith("_linprog_simplex.py") and run.value.status == 1
    assert (bland.cycle, bland.value.fun, list(bland.value.x)) == (None, -1, [1, 0, 1, 0])
    assert json.loads(json.dumps(run.to_json()))["cycle"]["line"] == run.cycle.line
    assert str(pickle.loads(pickle.dumps(run))) == str(run)


@pytest.mark.parametrize("family", ["overdetermined", "zero_multipliers", "dependent", "ties"])
@pytest.mark.parametrize("seed", range(3))
def test_textbook_methods_give_the_answers_of_solve(family, seed):
    problem = generators.generate(family, seed, n=4).problem
    exact, arrays = list(solve(problem).x), dense_arrays(problem)
    P, q, C, lo, up = (arrays[key] for key in ("P", "q", "C", "lo", "up"))
    G, h = (
        np.vstack([C[up < np.inf], -C[lo > -np.inf]]),
        np.append(up[up < np.inf], -lo[lo > -np.inf]),
    )
    start = list(solve(Problem(np.eye(4), np.ones(4), G, h)).x)
    calls = {"dual_active_set": [], "least_distance": [], "primal_active_set": [start]}
    for name, more in calls.items():
        run = run_exactly(getattr(algorithms, name), [P, q, G, h, *more], {"tol": 1e-200})
        assert run.exact and list(run.value[0]) == exact and run.cycle is None, name
    assert list(run_exactly(algorithms.solve, [P, q, G, h, *[None] * 4]).value["x"]) == exact


@pytest.mark.parametrize("seed", range(4))
def test_least_squares_and_simplex_methods_give_the_answers_of_solve(seed):
    rng = np.random.default_rng(seed)
    A, b = rng.integers(-3, 4, (8, 4)) * 1.0, rng.integers(0, 3, 8) * 1.0

    def exact(**bounds):
        return list(solve(Problem(A.T @ A, -A.T @ b, **bounds)).x)

    assert list(run_exactly(algorithms.nnls, [A, b]).value[0]) == exact(lb=0)
    reflected = run_exactly(algorithms.householder_ls, [A, b]).value[0]
    assert all(abs(sympy.S(v) - w) < 1e-300 for v, w in zip(reflected, exact(), strict=True))
    run = run_exactly(scipy.optimize.lsq_linear, [A, b], {"bounds": (0, 0.25), "method": "bvls"})
    assert run.exact and list(run.value.x) == exact(lb=0, ub=0.25)
    A, b, c = np.vstack([A, np.ones(4)]), np.append(b, 3), -1.0 - rng.integers(0, 3, 4)
    x = run_exactly(algorithms.simplex, [c, A, b]).value[0]
    assert x @ c.astype(int) == solve(Problem(None, c, A, b, lb=0)).objective

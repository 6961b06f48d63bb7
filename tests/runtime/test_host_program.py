"""Being a good guest in the user's program. Each script runs in an interpreter of its own."""

import signal

import pytest

from tests.support.samples import FIXTURES
from tests.support.scripts import linux

THREADS = """
from concurrent.futures import ThreadPoolExecutor
from benchmarks.applications.fitting import trend_filter
from benchmarks.families import dense
os.register_at_fork(before=lambda: os._exit(9))
problems = [exactqp.Problem(**arrays) for arrays in (dense(100, 0), trend_filter(700, 0))]
with ThreadPoolExecutor(4) as threads:
    print(*{str(result.status) for result in threads.map(exactqp.solve, problems * %d)})
"""


@linux
@pytest.mark.parametrize("pairs", [3, pytest.param(24, marks=pytest.mark.slow)])
def test_solves_on_threads_return_and_never_fork(script, pairs):
    assert script(THREADS % pairs).stdout == "optimal\n"


@pytest.mark.parametrize("first", [False, True])
def test_the_callers_own_highs_keeps_working(script, first):
    code = f"""
import highspy
def theirs(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.addVariable(obj=1)
    print(highs.run().name)
if {first}:
    theirs(2)
print(exactqp.solve(exactqp.gallery.load("beale")).attempts[-1].strategy)
theirs(2)
"""
    assert script(code).stdout.split()[-2:] == ["simplex", "kOk"]


@pytest.mark.parametrize("forks", [True, False])
def test_a_campaign_needs_no_main_guard(script, forks):
    code = (
        f"child.FORKS &= {forks}\nprint(exactqp.difftest('exactqp-float', 'out', cases=6).faults)"
    )
    assert script(code).stdout == "0\n"


@linux
def test_a_campaign_runs_in_a_pools_worker(script):
    code = """
import multiprocessing
def faults(out):
    return exactqp.difftest("exactqp-float", out, cases=4, workers=1).faults
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.map(faults, ["out"]))
"""
    assert script(code).stdout == "[0]\n"


def test_everything_works_by_spawn_without_the_calls_that_windows_lacks(script):
    code = f"""
import select, signal
child.FORKS = False
for module, name in ((os, "fork"), (os, "killpg"), (select, "poll"), (signal, "SIGALRM")):
    vars(module).pop(name, None)
from exactqp._cli.main import main
print(exactqp.solve(LARGE, time_limit=200).status, flush=True)
tie = exactqp.gallery.load("tie")
print(exactqp.audit(tie, solver=never_returns, time_limit=0.2).verdict, flush=True)
sys.exit(main(["solve", {str(FIXTURES / "problem-1.qps")!r}]))
"""
    lines = script(code).stdout.splitlines()
    assert lines[:2] == ["optimal", "hang"] and lines[3].split() == ["status", "optimal"]


@linux
def test_a_full_disk_is_no_fault_of_the_solver(script):
    code = """
import resource, signal
from exactqp._cli.main import main
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (1_500, 1_500))
sys.exit(main(["difftest", "--solver", "exactqp-float", "--cases", "20", "--out", "out"]))
"""
    assert "Traceback" not in script(code, exit_code=2).stderr


def test_no_library_prints(script):
    problem = "exactqp.Problem(np.eye(400), np.ones(400), np.eye(1, 400) + 1, 1e30, lb=-1e30)"
    done = script(f"exactqp.solve({problem})")
    assert not done.stdout + done.stderr


@linux
@pytest.mark.parametrize(("name", "method"), [("follow", "auto"), ("run_exact", "dual")])
def test_the_time_limit_holds_inside_a_library_call(script, name, method):
    code = f"""
routes.{name} = never_returns
print(exactqp.solve(exactqp.Problem(None, np.ones(2_000)), {method!r}, time_limit=1).message)
"""
    assert "time limit" in script(code).stdout


@linux
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_gets_through_and_leaves_no_solve_behind(script, number):
    # The pipes stay open, and the test waits, for as long as the worker lives.
    code = f"""
routes.follow = lambda *_, **__: os.kill(os.getppid(), {int(number)}) or never_returns()
exactqp.solve(LARGE)
"""
    assert not script(code, exit_code=-number).stdout


@linux
def test_a_worker_passes_on_its_progress_and_its_errors(script):
    code = """
phases = []
print(exactqp.solve(LARGE, progress=phases.append).attempts[0].strategy in phases)
routes.follow = lambda *_, **__: [][0]
exactqp.solve(LARGE)
"""
    done = script(code, exit_code=1)
    assert done.stdout == "True\n" and "IndexError" in done.stderr


@linux
def test_a_hanging_solver_ends_with_the_program_that_started_it(script):
    code = """
def solver(*arrays):
    print(os.getpid(), file=open("pid", "w"), flush=True)
    os.kill(os.getppid(), 9)
    never_returns()
exactqp.audit(exactqp.gallery.load("tie"), solver=solver, time_limit=100)
"""
    script(code, exit_code=-9)
    waiting = """
import time
status = f"/proc/{int(open('pid').read())}/stat"
while os.path.exists(status) and ") Z" not in open(status).read():
    time.sleep(0.05)
print("ended")
"""
    assert script(waiting).stdout == "ended\n"

"""A float solver that dies costs one attempt, and a call that never returns costs no more time."""

from tests.support.scripts import linux

pytestmark = linux

HARD = """
import highspy, piqp, signal
from exactqp._runtime import guard
guard._FORK_SECONDS = 0
def die(*_):
    os.kill(os.getpid(), signal.SIGSEGV)
"""


def test_a_guide_that_dies_in_a_call_costs_one_attempt(script):
    code = """
highspy.Highs.getModelStatus = lambda _: highspy.HighsModelStatus.kUnknown
piqp.SparseSolver.solve = die
problem = exactqp.Problem(None, -np.arange(250), G=np.ones((1, 250)), h=[1], lb=0)
from exactqp._solve.guided import strategies
strategies.simplex = lambda work, _: strategies.highs.vertex(work.rounded.q, work.C, work.lower,
    work.upper) and None
result = exactqp.solve(problem)
print(result.status, result.objective, result.verified, *result.attempts[1][:2], sep=", ")
"""
    said = script(HARD + code).stdout
    assert said == "optimal, -249, True, interior point, failed (Crashed)\n"


def test_the_command_survives_it_too(script):
    code = """
from exactqp._cli.main import main
from exactqp._solve.guided import completion
completion.from_point = lambda _: None
highspy.Highs.run = die
exactqp.write(exactqp.Problem(np.eye(400), np.arange(400), lb=-300), "p.json")
first, piqp.SparseSolver.solve = piqp.SparseSolver.solve, lambda s: die() if runs else go(s)
runs, go = [], lambda s: runs.append(1) or first(s)
sys.exit(main(["solve", "p.json", "--verbose"]))
"""
    done = script(HARD + code)
    assert "optimal" in done.stdout and "Crashed" in done.stderr


def test_a_proof_is_returned_when_its_defect_cannot_be_measured_in_time(script):
    code = """
from exactqp._runtime import guard
from exactqp._solve.rounding import defects
guard._LEAST_BUDGET = 0.1
defects.contradiction = never_returns
result = exactqp.solve(exactqp.Problem(None, np.ones(2_000), G=np.ones((1, 2_000)), h=[-1], lb=0))
print(result.status, result.verified, result.defect, result.message, sep=", ")
"""
    said = script(code).stdout
    assert said == "infeasible, True, None, there was no time to measure the defect\n"


TOOLS = {
    "exactqp.parametric(big, big, time_limit=T).complete": (
        "_analysis.parametric.path.path._without_optimum"
    ),
    "exactqp.sensitivity(big, time_limit=T).complete": "_analysis.sensitivity.solve_quietly",
    "exactqp.conflict(bad, time_limit=T).complete": "_analysis.conflict._farkas_weights",
    "exactqp.explicit(pp, time_limit=T).complete": "_analysis.parametric.explicit.law.Assembly",
    "study.worst_case(pp, time_limit=T).complete": (
        "_analysis.parametric.worst_case.bound.updates_here"
    ),
    "study.primal(big, time_limit=T).status != 'limit'": "study._primal.first_state",
    "study.degeneracy(big, time_limit=T).status != 'limit'": "study._degeneracy.plain_answer",
}


def test_every_tool_keeps_its_limit_and_brings_its_answer_back(script):
    code = f"""
from importlib import import_module
from exactqp import study
from exactqp._runtime import guard
guard._SIZE_WITH_LIMIT, guard.GRACE_SECONDS = 0, 0.1
big = exactqp.Problem(np.eye(12) + 1, np.arange(12), lb=-1)
bad = exactqp.Problem(None, [1], G=[[1]], h=[0], lb=1)
pp = exactqp.ParametricProblem([[1]], [0], F=[[1]], lb=0, theta_lb=-1, theta_ub=1)
for call, stuck in {TOOLS!r}.items():
    print(eval(call, globals(), {{"T": 60}}), end=" ", flush=True)
    module, name = stuck.rsplit(".", 1)
    assert hasattr(module := import_module("exactqp." + module), name)
    setattr(module, name, never_returns)
    print(eval(call, globals(), {{"T": 0.1}}), flush=True)
"""
    assert script(code).stdout == "True False\n" * len(TOOLS)

"""What every way of running a solver shares: a process that is started again after a fault."""

import signal
import time
from collections.abc import Sequence
from dataclasses import replace

from ..._core.errors import InputError
from ..._execution.explaining.cause import Cause
from ..._model.problem import Problem
from ..._runtime.child import Child
from ..judging.verdicts import Claim, Tolerances, Verdict
from .adapters import Facts
from .calls import Call, calls_of

STARTUP_SECONDS = 120.0
_MOST_OUTPUT_BYTES = 2**26
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class NoAnswer(Exception):
    """It holds the Claim that says why."""


class Runner:
    """After a hang or a crash the process is started again, and only that case is blamed."""

    _child: Child | None = None

    def run(self, problem: Problem, time_limit: float) -> Claim:
        return self.run_all([problem], time_limit)[0]

    def run_all(self, run: Sequence[Problem], time_limit: float) -> list[Claim]:
        """The answers of one solver object. A hang or a crash ends the run."""
        claims = []
        for call in calls_of(run):
            began, claim = time.perf_counter(), self._claim(call, time_limit)
            if claim.seconds is None:
                claim = replace(claim, seconds=time.perf_counter() - began)
            claims.append(claim)
            if claim.failure is not None:
                break
        return claims

    def facts(self) -> Facts:
        raise NotImplementedError

    def explain(
        self, run: Sequence[Problem], tolerances: Tolerances, time_limit: float, with_line: bool
    ) -> Cause | None:
        """Return the cause of the fault in the run's last answer, if the solver is Python code."""
        return None

    def _claim(self, call: Call, time_limit: float) -> Claim:
        if not (isinstance(time_limit, int | float) and 0 < time_limit < 1e6):
            raise InputError(
                f"the time limit must be between 0 and a million seconds: {time_limit!r}"
            )
        try:
            return self._ask(call, time_limit)
        except BaseException as error:
            self.close()
            if isinstance(error, NoAnswer):
                return error.args[0]  # type: ignore[no-any-return]
            raise

    def fingerprint(self) -> str:
        """Return a hash of the solver, which changes when its code does."""
        raise NotImplementedError

    def close(self) -> None:
        if self._child is not None:
            self._child.close()
            self._child = None

    def _ask(self, call: Call, time_limit: float) -> Claim:
        raise NotImplementedError


def output_of(child: Child, seconds: float, one_line: bool) -> bytearray:
    """Read the program's answer: one line, or all its output if it exits with success."""
    deadline, output = time.monotonic() + seconds, bytearray()
    while not (one_line and b"\n" in output.lstrip()):
        left = deadline - time.monotonic()
        if left <= 0 or (chunk := child.read(left)) is None:
            raise hang_of(child, seconds)
        if not chunk:
            if (code := child.exit_code(max(deadline - time.monotonic(), 0.05))) is None:
                raise hang_of(child, seconds)
            if code or one_line:
                raise crash_of(child, code)
            break
        output += chunk
        if len(output) > _MOST_OUTPUT_BYTES:
            raise NoAnswer(Claim(failure=Verdict.BAD_OUTPUT, detail="the output has no end"))
    return output


def hang_of(child: Child, seconds: float) -> NoAnswer:
    detail = f"no answer within {seconds:.3g} s"
    return NoAnswer(Claim(failure=Verdict.HANG, detail=detail, stderr=child.errors()))


def crash_of(child: Child, code: int) -> NoAnswer:
    errors = child.errors()
    end = f"exit code {code}" if code >= 0 else f"signal {-code} ({signal.strsignal(-code)})"
    last_words = errors.rpartition("\n")[2]
    detail = f"the solver ended with {end}" + (f": {last_words}" if last_words else "")
    return NoAnswer(Claim(failure=Verdict.CRASH, detail=detail, stderr=errors, said=end))

"""The end of every reproducer: it replays the calls, and tests the last answer."""

import multiprocessing
import os
import shutil
from collections.abc import Callable
from typing import Any

import numpy as np

from ..solvers.drivers.common import Data, limits, normals

STARTING_SECONDS = 1
WRONG_ANSWER = 10  # an exit code that no crash gives


def last_answer(build: Callable[[Data], Any], steps: list[Data]) -> Data:
    """The first step is a whole problem. Each later one holds the arrays that change."""
    data: Data = {}
    solver, answer = None, {}
    for changed in steps:
        data |= changed
        try:
            if solver is None:
                solver = build(dict(data))
            else:
                solver.update(changed)
            answer = solver.solve()
        except NotImplementedError as error:
            answer, solver = {"status": "unsupported", "said": str(error)}, None
            if changed is not steps[-1]:
                (solver := build(dict(data))).solve()
    return answer


def errors(data: Data, answer: Data, status: str, exact_x: Any) -> dict[str, float]:
    """How far the answer is from proving its status. Each figure is zero for an exact one."""
    (lower, upper), C, P, q = limits(data), normals(data), data["P"], data["q"]
    x, y, w, d = (
        None if answer.get(key) is None else np.array(answer[key], dtype=float).ravel()
        for key in ("x", "row_duals", "bound_duals", "ray")
    )
    x = x if status == "optimal" else None
    found, gradient = {}, np.zeros(len(q)) if x is None else P @ x + q
    if x is not None:
        found["violation"] = np.max([lower - C @ x, C @ x - upper], initial=0)
        if exact_x is not None:
            found["objective error"] = abs((x - exact_x) @ (P @ (x + exact_x) / 2 + q))
            found["distance from the exact x"] = abs(x - exact_x).max()
    if y is not None and status in ("optimal", "infeasible"):
        duals = np.append(y, -gradient - y @ data["C"] if w is None or not w.size else w)
        sides = np.where(duals > 0, upper, lower)
        wrong_sign = abs(duals[np.isinf(sides)]).max(initial=0)
        duals, sides = (np.where(np.isfinite(sides), v, 0) for v in (duals, sides))
        residual = abs(gradient + duals @ C).max()
        if x is not None:
            found |= {"dual residual": residual, "duality gap": abs(x @ gradient + duals @ sides)}
            found |= {
                "wrong sign": wrong_sign,
                "complementarity": abs(duals * (C @ x - sides)).max(),
            }
        elif (lower <= upper).all():
            found["Farkas residual over its margin"] = ratio(residual, -duals @ sides)
    if d is not None and status in ("unbounded", "dual_infeasible"):
        leaving = (C @ d)[np.isfinite(np.where(C @ d > 0, upper, lower))]
        found["ray's residual over its descent"] = ratio(
            abs(np.append(P @ d, leaving)).max(), -q @ d
        )
    return {name: float(value) for name, value in found.items()}


def ratio(error: float, margin: float) -> float:
    return error / margin if margin > 0 else np.inf


def is_wrong(answer: Data, data: Data, expected: Data) -> bool:
    status = str(answer.get("status") or "optimal").lower()
    print(f"status: {status} ({answer.get('said') or answer.get('message') or 'no message'})")
    print(f"x: {answer.get('x') if status == 'optimal' else None}")
    print(f"expected: {expected['status']}, with x = {expected['x']}")
    if status not in expected["accepted"] or answer.get("failure"):
        return True
    found = errors(data, answer, status, expected["x"])
    for name, limit in expected["limits"].items():
        if name in found:
            print(f"{name}: {found[name]:.3g}, and at most {limit:.3g} is right")
    missing = status == "optimal" and "violation" not in found
    return missing or any(not v <= expected["limits"].get(k, np.inf) for k, v in found.items())


def check(build: Callable[[Data], Any], steps: list[Data], expected: Data) -> None:
    data = {key: array for step in steps for key, array in step.items()}
    raise SystemExit(WRONG_ANSWER * is_wrong(last_answer(build, steps), data, expected))


def main(build: Callable[[Data], Any], steps: list[Data], expected: Data) -> int:
    """The solver runs in a process of its own, so that a hang or a crash can be told."""
    process = multiprocessing.Process(target=check, args=(build, steps, expected))
    process.start()
    process.join(expected["seconds"] * len(steps) + STARTING_SECONDS)
    if process.exitcode in (0, WRONG_ANSWER):
        print("the fault is there" if process.exitcode else "the answer is right")
        return int(process.exitcode != 0)
    happened = "hang" if process.is_alive() else "crash"
    process.kill()
    process.join()
    if happened != expected["verdict"]:
        print(f"there was a {happened}, which is not the fault that this script is about")
        return 2
    print(f"there was a {happened}, so the fault is there")
    return 1


def beside(path: str) -> str:
    """Return the path of a file that is named from this script's folder."""
    found = os.path.normpath(os.path.join(os.path.dirname(os.path.realpath(__file__)), path))
    if not os.path.exists(found):
        raise FileNotFoundError(f"{found} is missing")
    return found


def require_program(name: str) -> None:
    if shutil.which(name) is None:
        raise FileNotFoundError(f"the program {name} is missing, or cannot be run")

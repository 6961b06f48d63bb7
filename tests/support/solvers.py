"""Solvers under test, all but the first broken on purpose."""

import os

import numpy as np

import exactqp


def sound(*arrays):
    result = exactqp.solve(exactqp.Problem(*arrays))
    if result.status != "optimal":
        return {"status": result.status}
    x, duals, z_box = (
        np.array(v, dtype=float) for v in (result.x, result.row_duals, result.bound_duals)
    )
    z, y = np.split(duals, [0 if arrays[3] is None else len(arrays[3])])
    return {"x": x, "y": y, "z": z, "z_box": z_box}


def wrong_sign(*arrays):
    answer = sound(*arrays)
    return answer | {"z": -answer["z"]}


def early_stop(*arrays):
    return exactqp.solve_float(exactqp.Problem(*arrays), max_steps=1).x


def endless_loop(*arrays):
    while True:
        pass


def abort(*arrays):
    os.abort()


def exception(*arrays):
    raise IndexError("off by one")


def garbage(*arrays):
    print("noise on standard output")
    return "forty-two"


def nan(P, q, *rest):
    return q * np.nan


def gives_up(*arrays):
    return None


def pessimist(*arrays):
    return {"status": "infeasible"}

from exactqp import Problem
from exactqp._model.problem import given_arrays


def changed(problem, **parts):
    """The same problem, names and sense included, with some of its data read afresh."""
    arrays = ("P", "q", "r", "C", "lo", "up", "lb", "ub")
    given = {key: getattr(given_arrays(problem), key) for key in arrays}
    labels = {
        key: getattr(problem, key) for key in ("name", "maximize", "variable_names", "row_names")
    }
    return Problem(**(given | labels | parts), symmetry="average")

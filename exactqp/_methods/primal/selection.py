"""Which of the two methods a study runs."""

from collections.abc import Iterable

from ..._core.errors import InputError
from ..._model.problem import Problem, given_arrays


def wants_primal(method: str | None, problems: Iterable[Problem] = ()) -> bool:
    """Without a method, the primal one is chosen if there are problems and all are LPs."""
    if method not in (None, "dual", "primal"):
        raise InputError(f'method must be "dual" or "primal", not {method!r}')
    linear = [not given_arrays(problem).P.values.size for problem in problems]
    return method == "primal" or (method is None and bool(linear) and all(linear))

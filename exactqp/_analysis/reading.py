"""`read`: any file that holds a problem, a parametric problem or an explicit solution."""

from typing import TYPE_CHECKING, Any

from .._io.dispatch import read_any
from .._io.files import PathLike
from .._io.parametric_json import LawRecord
from .._model.parametric import ParametricProblem
from .._model.problem import Problem

if TYPE_CHECKING:
    from .parametric.explicit.law import Law


def read(
    path: PathLike, *, floats: str = "exact", symmetry: str | None = None, infinity: Any = None
) -> "Problem | ParametricProblem | Law":
    """Read a problem, a parametric problem or an explicit solution from a file.

    Parameters
    ----------
    path : path
        A QPS, MPS, LP, JSON, .npz, .mat or Octave file, gzipped or not. "-" is standard input.
    floats, symmetry
        As for a `Problem`.
    infinity : number or str, optional
        A bound of this size or more is infinite. The default is the format's own rule.

    Returns
    -------
    Problem, ParametricProblem or Law
        The last two are in JSON, and say so by their "format". A law is not checked until it is
        given to `verify`.

    Examples
    --------
    >>> import exactqp
    >>> exactqp.write(exactqp.gallery.load("beale"), "beale.lp")
    >>> exactqp.read("beale.lp")
    <Problem 'beale': 4 variables, 3 rows>
    """
    found = read_any(path, floats, symmetry, infinity)
    if not isinstance(found, LawRecord):
        return found
    from .parametric.explicit.law import Law

    return Law(**vars(found))

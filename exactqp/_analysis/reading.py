"""`read`: any file that holds a problem, a parametric problem, a law or a worst case."""

from typing import TYPE_CHECKING, Any

from .._io.dispatch import read_any
from .._io.files import PathLike, located
from .._io.parametric_json import LawRecord, WorstCaseDocument
from .._model.parametric import ParametricProblem
from .._model.problem import Problem

if TYPE_CHECKING:
    from .parametric.explicit.law import Law
    from .parametric.worst_case.result import WorstCase


def read(
    path: PathLike, *, floats: str = "exact", symmetry: str | None = None, infinity: Any = None
) -> "Problem | ParametricProblem | Law | WorstCase":
    """Read a problem, a parametric problem, an explicit solution or a worst case from a file.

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
    Problem, ParametricProblem, Law or WorstCase
        The last three are in JSON, and say so by their "format". A law is not checked until it is
        given to `verify`.

    Examples
    --------
    >>> import exactqp
    >>> exactqp.write(exactqp.gallery.load("beale"), "beale.lp")
    >>> exactqp.read("beale.lp")
    <Problem 'beale': 4 variables, 3 rows>
    """
    found = read_any(path, floats, symmetry, infinity)
    # The tools are loaded only for their own files.
    if isinstance(found, LawRecord):
        from .parametric.explicit.law import Law

        return Law(**vars(found))
    if isinstance(found, WorstCaseDocument):
        from .parametric.worst_case.result import WorstCase

        with located(path):
            return WorstCase._from_document(found.document)
    return found

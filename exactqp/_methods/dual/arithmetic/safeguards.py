"""What stands between a rounded run and the textbook method."""

from dataclasses import dataclass

from ...._core.pickling import public
from ...._model.input.arguments import require_tolerance


@public()
@dataclass(frozen=True)
class Safeguards:
    """The tolerances and checks of a rounded run.

    Tolerances are multiples of the arithmetic's machine epsilon ε, so one setting fits every
    precision.

    Parameters
    ----------
    violation : float
        A row Bx + b ≥ 0 is violated if it fails by more than this × ε × (|b| + |B||x|).
    dependence : float
        A row depends on the working set if it differs from a combination of those rows by less than
        this × ε × the size of that combination.
    residual : float
        The final check allows residuals of this × ε × the size of their terms.
    relative : bool
        If False, `violation` and `dependence` are absolute: each is this × ε.
    refine : bool
        Whether iterative refinement settles close decisions, and polishes the answer.
    final_check : bool
        Whether the answer's residuals, or its Farkas multipliers, are checked.
    detect_cycles : bool
        Whether the run stops when a working set recurs.

    Examples
    --------
    >>> import exactqp
    >>> problem = exactqp.gallery.load("cycle")
    >>> print(exactqp.solve_mp(problem, 53, safeguards=exactqp.Safeguards.off()).status)
    limit
    """

    violation: float = 4.0
    dependence: float = 16.0
    residual: float = 2.0**16
    relative: bool = True
    refine: bool = True
    final_check: bool = True
    detect_cycles: bool = True

    def __post_init__(self) -> None:
        for name in ("violation", "dependence", "residual"):
            require_tolerance(name, getattr(self, name))

    @classmethod
    def off(cls, violation: float = 0.0, dependence: float = 0.0) -> "Safeguards":
        """Return the settings of the textbook method. Only the step limit then ends a cycle.

        Parameters
        ----------
        violation, dependence : float
            Absolute tolerances, in multiples of ε.

        Returns
        -------
        Safeguards

        Examples
        --------
        >>> import exactqp
        >>> exactqp.Safeguards.off(violation=100).detect_cycles
        False
        """
        return cls(
            violation,
            dependence,
            relative=False,
            refine=False,
            final_check=False,
            detect_cycles=False,
        )

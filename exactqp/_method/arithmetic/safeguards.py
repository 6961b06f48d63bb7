"""What stands between a rounded run and the textbook method."""

from dataclasses import dataclass

from ..._intake.arguments import require_tolerance


@dataclass(frozen=True)
class Safeguards:
    """Tolerances count units of the arithmetic's ε, so that one setting fits every precision."""

    violation: float = 4.0  # a row is violated beyond this × ε × (|b| + |B||x|)
    dependence: float = 16.0  # a row is dependent within this × ε × the size of its combination
    residual: float = 2.0**16  # the final check allows this × ε × the size of the terms
    relative: bool = True  # if not, violation and dependence are absolute: this × ε
    refine: bool = True  # settle close decisions, and the answer, by iterative refinement
    final_check: bool = True  # check residuals and Farkas weights before giving an answer
    detect_cycles: bool = True  # stop when a working set recurs

    def __post_init__(self) -> None:
        for name in ("violation", "dependence", "residual"):
            require_tolerance(name, getattr(self, name))

    @classmethod
    def off(cls, violation: float = 0.0, dependence: float = 0.0) -> "Safeguards":
        """The textbook method, with absolute tolerances. Only the step limit ends a cycle."""
        return cls(
            violation,
            dependence,
            relative=False,
            refine=False,
            final_check=False,
            detect_cycles=False,
        )

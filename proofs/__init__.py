"""The lemmas behind the runtime checks. `python -m proofs` checks them; docs/method.md explains."""

from . import counterexamples, exhaustive, identities, signs
from .statement import Statement

STATEMENTS: list[Statement] = [
    *identities.STATEMENTS,
    *signs.STATEMENTS,
    *exhaustive.STATEMENTS,
    *counterexamples.STATEMENTS,
]

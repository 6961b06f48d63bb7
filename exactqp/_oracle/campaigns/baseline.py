"""An earlier campaign on the same cases, against which faults are new or mended."""

from collections.abc import Sequence
from pathlib import Path

from ..._core.errors import InputError
from ..cases.sources import Source
from ..judging.verdicts import Verdict
from .outcomes import Outcome
from .store import DAMAGE, read_outcomes
from .work import digest

# So many cases are compared before the campaign, and all of them after it.
_SAMPLE = 3


class Baseline:
    def __init__(self, path: Path, source: Source, cases: Sequence[int]) -> None:
        self.path = path
        log = path / "cases.jsonl" if path.is_dir() else path
        try:
            self.outcomes = read_outcomes(log)
            if not [outcome.rank for outcome in self.outcomes.values()]:
                raise ValueError("it has no cases")
        except DAMAGE as error:
            raise InputError(
                f"the baseline {path} is not a campaign's folder or its cases.jsonl ({error})"
            ) from None
        if missing := [index for index in cases if index not in self.outcomes]:
            self._refuse(missing[0], "is not in it")
        for index in cases[:_SAMPLE]:
            if self.outcomes[index].variables:
                run = source.run(index)
                self._require_same(
                    index, run.name, run.problems[0].n, run.problems[0].m, digest(run.problems)
                )

    def compared(self, outcomes: Sequence[Outcome]) -> tuple[list[Outcome], list[Outcome]]:
        """Return the faults that are new or more serious, and the cases that are now mended."""
        for each in outcomes:
            self._require_same(each.case, each.name, each.variables, each.rows, each.digest)
        pairs = [(self.outcomes[now.case], now) for now in outcomes]
        judged = [(old, now) for old, now in pairs if Verdict(now.verdict).is_judged]
        new = [now for old, now in judged if now.rank > old.rank]
        return new, [now for old, now in judged if old.is_fault and not now.is_fault]

    def _require_same(self, index: int, name: str, n: int, m: int, numbers: str) -> None:
        """Refuse a baseline of other cases. Old campaigns have no digest to compare."""
        old = self.outcomes[index]
        if (old.name, old.variables, old.rows) != (name, n, m) or (
            numbers and old.digest not in ("", numbers)
        ):
            self._refuse(index, "is another problem there")

    def _refuse(self, index: int, why: str) -> None:
        raise InputError(
            f"the baseline {self.path} has other cases: case {index} {why}. Give the seed, the "
            "number of cases and the kind of cases that it was run with"
        )

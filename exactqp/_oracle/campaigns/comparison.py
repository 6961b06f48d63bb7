"""Several solvers on the same cases."""

from dataclasses import dataclass
from statistics import median

from ..._core.pickling import public
from ..._model.display.presentable import Presentable, Table
from ..._model.display.terms import listed
from ..judging.verdicts import Severity, Verdict, rank_of
from .outcomes import Outcome
from .summary import Campaign


@public()
@dataclass(frozen=True)
class CampaignComparison(Presentable):
    """What `difftest` returns for several solvers.

    Attributes
    ----------
    campaigns : dict of str to Campaign
        By the name of each solver's folder.
    alone : dict of str to list of int
        For each solver, the cases on which it breaks its promise and no other solver does.
    """

    campaigns: dict[str, Campaign]
    alone: dict[str, list[int]]

    @staticmethod
    def of(campaigns: dict[str, Campaign]) -> "CampaignComparison":
        """Return the comparison of campaigns on the same cases."""
        alone: dict[str, list[int]] = {name: [] for name in campaigns}
        for row in zip(*(campaign.outcomes for campaign in campaigns.values()), strict=True):
            failing = [name for name, o in zip(campaigns, row, strict=True) if _breaks_promise(o)]
            if len(failing) == 1:
                alone[failing[0]].append(row[0].case)
        return CampaignComparison(campaigns, alone)

    @property
    def judged(self) -> int:
        """How many answers were judged, of all the solvers together."""
        return sum(campaign.judged for campaign in self.campaigns.values())

    @property
    def worst(self) -> str | None:
        """The greatest of the campaigns' `worst`."""
        return max((campaign.worst for campaign in self.campaigns.values()), key=rank_of)

    def times(self) -> dict[str, list[float]]:
        """Each solver's seconds for each case; infinity unless it kept its promise."""
        return {
            name: [
                float("inf") if _breaks_promise(o) or not Verdict(o.verdict).is_judged else seconds
                for o, seconds in zip(campaign.outcomes, campaign.seconds, strict=True)
            ]
            for name, campaign in self.campaigns.items()
        }

    def tables(self) -> list[Table]:
        rows = [
            (
                name,
                campaign.judged - campaign.faults,
                *campaign.severities.values(),
                f"{1000 * median(campaign.seconds):.2g}",
                listed(list(map(str, self.alone[name]))),
            )
            for name, campaign in self.campaigns.items()
        ]
        columns = ("solver", "right", *reversed(Severity), "median ms", "cases that it alone fails")
        own = [table for campaign in self.campaigns.values() for table in campaign.findings()]
        return [*own, Table("The solvers side by side", columns, rows)]


def _breaks_promise(outcome: Outcome) -> bool:
    return outcome.rank > rank_of(Severity.TOLERANCE)

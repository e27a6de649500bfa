"""Which rule to follow, given what the backtest found and how much it had to go on."""

from dataclasses import dataclass

from fleetsim import Estimate
from fleetsim.arrays import Floats
from pricing.robust.backtest import Backtest
from pricing.robust.history import TIE
from pricing.robust.notes import SHORT_HISTORY
from pricing.robust.rules import ROBUST
from pricing.robust.settings import RobustSettings

CLEAR, LEANING, TOO_SHORT, TIED, UNTESTED = "clear", "leaning", "too short", "tied", "untested"
# From about here on, to follow a lead that may be chance does better than to ignore it.
LONG_BACKTEST = 100


@dataclass(frozen=True)
class Recommendation:
    """The `rule` to follow, and its `lead` a trip over its `rival` in the backtest.

    The `evidence` is "clear" if that lead's interval lies above zero. Otherwise a long backtest is
    "leaning" to the rule that earned more, and one that is "too short" keeps the robust rule.
    So do rules that are "tied", and a robust rule that is "untested": there was no backtest, or
    no rival kept the wanted usage.
    """

    rule: str
    evidence: str
    rival: str | None = None
    lead: Estimate | None = None


def recommend(backtest: Backtest | None, usage: float | None) -> Recommendation:
    """Choose among the robust rule and those that kept any wanted `usage`."""
    scores = backtest.scores if backtest else {}
    leads = {
        rule: score.lead
        for rule, score in scores.items()
        if rule != ROBUST and score.usage >= (usage or 0.0)
    }
    if backtest is None or not leads:
        return Recommendation(ROBUST, UNTESTED)
    tie, is_long = TIE * backtest.best_revenue, backtest.observations >= LONG_BACKTEST
    # On a handful of rows an interval can miss zero only because nothing rare has happened yet.
    can_be_clear = backtest.observations >= SHORT_HISTORY
    if can_be_clear and backtest.trusted != ROBUST:
        return Recommendation(backtest.trusted, CLEAR, ROBUST, leads[backtest.trusted])
    rival = max(leads, key=lambda rule: leads[rule].mean)
    lead = leads[rival]
    if is_long and lead.mean > tie:
        return Recommendation(rival, LEANING, ROBUST, lead)
    if can_be_clear and all(each.high < -tie for each in leads.values()):
        evidence = CLEAR
    elif max(-lead.low, lead.high) <= tie:
        evidence = TIED
    else:
        evidence = LEANING if is_long else TOO_SHORT
    return Recommendation(ROBUST, evidence, rival, Estimate(-lead.mean, -lead.high, -lead.low))


class TollsByRule:
    """What a result can say from each rule's tolls and their backtest."""

    settings: RobustSettings
    rule_tolls: dict[str, Floats]
    backtest: Backtest | None

    @property
    def tolls(self) -> Floats:
        """The robust toll of each of the problem's arcs."""
        return self.rule_tolls[ROBUST]

    @property
    def recommendation(self) -> Recommendation:
        """The rule that the backtest favours, and how sure that is."""
        return recommend(self.backtest, self.settings.usage)

    @property
    def recommended_tolls(self) -> Floats:
        """Each arc's toll under the recommended rule."""
        return self.rule_tolls[self.recommendation.rule]

"""What the robust tolls' reports and commands say of a backtest, and how they show money."""

import math

import numpy as np
import pandas as pd

from fleetsim import Estimate
from fleetsim_app.reports.frame import Headline, Section, Table
from fleetsim_app.reports.wording import titled
from pricing.robust import RobustNetworkResult, RobustResult
from pricing.robust.backtest import Backtest
from pricing.robust.recommendation import CLEAR, LEANING, TIED, TOO_SHORT, UNTESTED
from pricing.robust.rules import BEST_ON_HISTORY, MEAN, ROBUST

Backtested = RobustResult | RobustNetworkResult

_RULES = {ROBUST: "robust toll", BEST_ON_HISTORY: "best toll on the history", MEAN: "mean toll"}
_EVIDENCE = {
    CLEAR: "clearly ahead",
    LEANING: "ahead, perhaps by chance",
    TOO_SHORT: "too few rows to tell the rules apart",
    TIED: "level with the best rival",
    UNTESTED: "with no rival tested",
}
_SHARES = ("usage", "regret", "share_of_history", "usage_on_history")
_COUNTS = ("period", "trips", "volume")


def recommendation_headline(result: Backtested, toll: str | None) -> Headline:
    """The recommended `toll`, or the rule's name where it has no single toll."""
    rule, evidence = _RULES[result.recommendation.rule], _EVIDENCE[result.recommendation.evidence]
    if toll is None:
        return Headline("Recommended", result.recommendation.rule.replace("_", " "), evidence)
    return Headline("Recommended", toll, f"{rule}, {evidence}")


def backtest_headlines(result: Backtested) -> list[Headline]:
    """What the robust rule earned, if there was a backtest."""
    if not result.backtest:
        return []
    score = result.backtest.scores[ROBUST]
    note = f"{money_interval(score.revenue)}; regret {score.regret.mean:.1%}"
    return [Headline("Robust rule in the backtest", money(score.revenue.mean), note)]


def backtest_basis(backtest: Backtest) -> str:
    """What the rules were judged on."""
    if not backtest.folds:
        return f"Backtest on {backtest.observations:,} held-out observations."
    return (
        f"Backtest on {backtest.observations:,} observations in {backtest.folds} blocks, each at "
        "tolls set from the others."
    )


def advice(result: Backtested) -> str:
    """Which rule to follow, and how sure that is."""
    found = result.recommendation
    if found.rival is None or found.lead is None:
        reason = "no other rule kept the usage" if result.backtest else "there was no backtest"
        return f"Keep the robust toll: {reason}."
    rule, rival, lead = _RULES[found.rule], _RULES[found.rival], money_range(found.lead)
    return {
        CLEAR: f"Charge the {rule}: it earned {lead} a trip more than the {rival}.",
        LEANING: (
            f"Lean to the {rule}: it earned {lead} a trip more than the {rival}, which may be "
            "chance."
        ),
        TOO_SHORT: (
            f"Keep the robust toll for now: the backtest is too short to tell it from the {rival}. "
            f"Its lead was {lead} a trip."
        ),
        TIED: f"Keep the robust toll: the {rival} earned the same.",
    }[found.evidence]


def backtest_section(result: Backtested, backtest: Backtest, table: pd.DataFrame) -> Section:
    """The advice, above the `table` that it rests on."""
    rows = table.filter(
        ["rule", "toll", "usage", "revenue", "revenue_low", "revenue_high", "regret"]
    )
    best = "best single toll" if len(result.tolls) == 1 else "best tolls that a search found"
    caption = (
        f"Revenue is per trip, with its interval. Regret is the share missed of "
        f"{money(backtest.best_revenue)}, the revenue of the {best} in hindsight."
    )
    text = f"{advice(result)} {backtest_basis(backtest)}"
    rows = rows.assign(rule=rows["rule"].str.replace("_", " "))
    return Section("Which rule to trust", [text, money_table(rows, result.tolls.max(), caption)])


def money_table(rows: pd.DataFrame, toll: float, caption: str = "") -> Table:
    """A table whose amounts have the decimals that suit `toll`."""
    styles = dict.fromkeys(_SHARES, "1%") | dict.fromkeys(_COUNTS, "0")
    formats = {titled(name): styles.get(name, str(_decimals(toll))) for name in rows.columns}
    return Table(rows.rename(columns=titled), formats, caption)


def money(amount: float) -> str:
    """An amount in cents, or finer where cents would hide it."""
    return f"{amount:z,.{_decimals(amount)}f}"


def money_interval(estimate: Estimate) -> str:
    """The ends of an amount's interval."""
    return f"{money(estimate.low)} to {money(estimate.high)}"


def money_range(estimate: Estimate) -> str:
    """An amount with its interval."""
    return f"{money(estimate.mean)} ({money_interval(estimate)})"


def _decimals(amount: float) -> int:
    return int(np.clip(1 - math.floor(math.log10(abs(amount))), 2, 8)) if amount else 2

"""King and Topaloglu's prices for known loads, found again each period on a rolling horizon."""

from dataclasses import dataclass, replace

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.errors import InputError
from fleetsim.pricing_rule import Position
from policies.rolling import check_window, usual_window
from policies.space_time import Offers, SpaceTime
from pricing.deterministic.exact import rates_for, unit_offers
from pricing.deterministic.known_loads import fewest_loads, most_loads


@dataclass(frozen=True)
class RepricingRule:
    """Plan from where the fleet stands as if loads were known, and quote the plan's first rates.

    The plan is that of the method `deterministic`, so it counts whole loads and suits busy lanes.
    `window` counts the periods planned. By default the plan runs to the end of the horizon or, if
    the scenario repeats, for twice the window of `RollingPolicy`.
    """

    window: int | None = None

    def __post_init__(self) -> None:
        check_window(self.window)

    def __call__(self, position: Position) -> Floats:
        scenario, lead = position.scenario, position.lead
        left = 2 * usual_window(scenario) if scenario.repeats else scenario.periods - position.now
        window = max(lead + 1, self.window or left)
        window = window if scenario.repeats else min(window, left)
        ahead = scenario.over((position.now + np.arange(window)) % scenario.periods)
        ahead = replace(ahead, loads=ahead.loads * (np.arange(window) >= lead)[:, None])
        unpriced = unit_offers(ahead, fewest_loads(ahead), most_loads(ahead))
        priced = Offers.of(ahead, position.known_loads, position.known_rates)
        offers = Offers._make([*map(np.append, priced[:-1], unpriced[:-1]), 0.0])
        supply = np.vstack([position.vehicles, position.inbound])
        plan = SpaceTime(ahead, window).dispatch(offers, supply)
        return np.asarray(rates_for(ahead, plan.taken())[lead])


def named_rule(word: str) -> RepricingRule | None:
    """The rule that `reprice` or `reprice:N` stands for, if the word is one of them."""
    kind, colon, window = word.partition(":")
    if kind != "reprice":
        return None
    if colon and not (window.isdecimal() and len(window) < 10):
        raise InputError(f"the window in '{word}' is not valid; give periods, as in reprice:7")
    return RepricingRule(int(window) if colon else None)

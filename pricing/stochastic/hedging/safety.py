"""The check that rates lose in no case, and the retreat toward today's rates where they do."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from fleetsim import deadline
from fleetsim.policy import Policy
from fleetsim.prices import Prices
from fleetsim.settling import common_paths
from fleetsim.statistics import Estimate
from pricing.stochastic.hedging.meter import Figures, GainMeter

# The shares of the search's move from today's rates that are tried in turn.
RETREAT = (0.75, 0.5, 0.25)
# A clear gain or loss shows in a few paths. Only a close call needs them all.
_FIRST_LOOK, _CLEAR = 24, 1.5
# A gain must pass this share of its interval's half-width: about one standard error.
_CUSHION = 0.5


@dataclass(eq=False)
class Contender:
    """Rates on trial. A case's policy is trained, and its paths are played, only when needed."""

    prices: Prices
    meter: GainMeter
    policy_for: Callable[[int, Prices], Policy]
    policies: dict[int, Policy] = field(default_factory=dict)
    share_of_move: float = 1.0
    _gains: dict[int, Figures] = field(default_factory=dict)

    def policy(self, case: int) -> Policy:
        if case not in self.policies:
            self.policies[case] = self.policy_for(case, self.prices)
        return self.policies[case]

    def gains(self, case: int) -> Figures:
        if case not in self._gains:
            self._gains[case] = self.meter.gains(case, self.prices, self.policy(case))
        return self._gains[case]

    def first_loss(self, order: Sequence[int]) -> int | None:
        """The first of these cases in which the rates do not show a gain."""
        return next((case for case in order if not self._shows_gain(self.gains(case))), None)

    def beats(self, other: "Contender") -> bool:
        """Whether these rates earn more, on average over the cases."""

        def lead(count: int) -> np.ndarray:
            cases = range(len(self.meter.cases))
            played = common_paths(
                *(side.gains(at)(count) for side in (self, other) for at in cases)
            )
            mine, theirs = np.split(np.array(played)[:, :1], 2)
            return np.tensordot([case.weight for case in self.meter.cases], mine - theirs, 1)

        return self._shows_gain(lead)

    def _shows_gain(self, gains: Figures) -> bool:
        for count, doubt in ((_FIRST_LOOK, _CLEAR), (len(self.meter.keys), _CUSHION)):
            estimates = [Estimate.of(figure) for figure in gains(count)]
            if all(gain.mean > doubt * gain.margin for gain in estimates):
                return True
            if any(gain.mean < -doubt * gain.margin for gain in estimates):
                break
        return False


def safest(
    found: Contender, rivals: Sequence[Contender], part_of_move: Callable[[float], Contender]
) -> Contender | None:
    """The search's rates, held back as far as they must be, or a safe rival that earns more.

    The search's rates and the first rival are tried even when time has run out.
    """
    # The most sensitive customers are the likeliest to bring a loss, so that case goes first.
    order = list(reversed(range(len(found.meter.cases))))
    best: Contender | None = None
    with deadline.share(0.7):
        for share in (1.0, *RETREAT):
            if share < 1 and deadline.out_of_time():
                break
            tried = found if share == 1 else part_of_move(share)
            if (losing := tried.first_loss(order)) is None:
                best = tried
                break
            order.insert(0, order.pop(order.index(losing)))
    for rival in rivals:
        if rival is not rivals[0] and deadline.out_of_time():
            break
        if rival.first_loss(order) is None and (best is None or rival.beats(best)):
            best = rival
    return best

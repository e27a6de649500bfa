import numpy as np

from fleetsim import Prices
from pricing.stochastic.aim import Aim
from pricing.stochastic.default_search.stopping import StoppingTest


class Noted(Aim):
    """Profit is the rate itself, give or take a little that depends on the path and the rate."""

    def __init__(self):
        super().__init__()
        self.played = []

    def score(self, prices, policies, keys, pool):
        rate = prices.rates.item()
        self.played.append(set(keys.tolist()))
        return rate + np.sin(rate + keys % 1000)


def judged(*rates, learned=0, renew=True):
    test = StoppingTest(Noted(), 32, 0.05, seed=0)
    verdicts = [test.test(Prices([[rate]]), [], None, learned, renew) for rate in rates]
    return test, [verdict.accepted for verdict in verdicts]


def test_paths_that_let_the_search_go_on_are_not_used_again():
    test, accepted = judged(100, 200, 300)
    assert accepted == [True, True, True]
    first, renewed, second, _, third, _ = test.aim.played
    assert second == renewed
    assert len(first | second | third) == 3 * 32
    assert test.paths == 6 * 32


def test_prices_that_beat_their_successors_become_rivals():
    assert judged(100, 200)[0].rivals == judged(200, 200)[0].rivals == []
    test, accepted = judged(100, 200, 150)
    assert accepted == [True, True, False]
    assert [rival.rates.item() for rival in test.rivals] == [200]


def test_a_sure_gain_must_also_be_worth_its_paths():
    assert judged(100_000, 100_050, learned=256)[1] == [True, True]
    assert judged(100_000, 100_050, learned=1024)[1] == [True, False]

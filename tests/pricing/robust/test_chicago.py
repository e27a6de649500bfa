import numpy as np

from fleetsim import InputError
from pricing.robust import RobustProblem, robust_toll
from pricing.robust.paths import RoadNetwork


def test_fifty_observations_leave_little_regret_in_chicago(shared):
    folder = shared / "data" / "travel-times"
    ends = np.loadtxt(folder / "chicago-graph.csv", delimiter=";", dtype=int).tolist()
    train = np.loadtxt(folder / "chicago-train-weekends.csv", delimiter=",")
    test = np.loadtxt(folder / "chicago-test-weekends.csv", delimiter=",")
    network = RoadNetwork(ends, np.vstack([train, test]), [])
    rng, regrets = np.random.default_rng(1), []
    for _ in range(1000):
        rows = np.r_[rng.choice(len(train), 50, replace=False), len(train) + np.arange(len(test))]
        pair = rng.choice(np.unique(ends), 2, replace=False).tolist()
        try:
            problem = RobustProblem(network.free_times(*pair)[rows], held_out=len(test))
        except InputError:
            continue
        regrets.append(robust_toll(problem).backtest.scores["robust"].regret.mean)
        if len(regrets) == 200:
            break
    assert len(regrets) == 200
    assert np.mean(regrets) <= 0.025

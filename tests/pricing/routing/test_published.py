import numpy as np
import pytest

from fleetsim import InputError
from pricing import RoutingSettings, route
from scenarios import generate_routing


def run(problem, method, iterations, **settings):
    chosen = RoutingSettings(iterations=iterations, tolerance=0, baselines=False, **settings)
    return route(problem, method=method, settings=chosen)


def test_frank_wolfe_steps_by_hand(network):
    # The LP fills the arc while 10 − 2v is above 2, and else empties it; steps are 1, 2/3, 1/2.
    result = run(network([("A", "B", 2, 6)], [("A", "B", 10, 1)]), "frank-wolfe", 3)
    assert list(result.trace["objective"][1:]) == pytest.approx([v * (8 - v) for v in (6, 2, 4)])


def test_primal_dual_steps_by_hand(network):
    # The volume goes to 4, one of which takes the dummy arc at 10; that charge sends it to 2.
    result = run(network([("A", "B", 2, 3)], [("A", "B", 10, 1)]), "primal-dual", 2, measure=True)
    first, second = 4 * 6 - 3 * 2 - 10, 2 * 8 - 2 * 2
    assert list(result.trace["objective"][1:]) == pytest.approx([first, (first + second) / 2])
    errors = result.trace[["loss", "volume_error", "path_error", "arc_error"]].iloc[-1]
    assert list(errors) == pytest.approx([15 - 10, 0, 0.25, 0.25], abs=1e-6)


def test_the_square_root_step_by_hand(network):
    problem = network([("A", "B", 2, 20)], [("A", "B", 10, 0.25)])
    trace = run(problem, "primal-dual", 2, step_rule="square-root").trace
    profits = [v * (8 - v / 4) for v in (8, 8 + 4 / 2**0.5)]
    assert list(trace["objective"][1:]) == pytest.approx([profits[0], np.mean(profits)])


def test_frank_wolfe_refuses_a_kink_and_says_why():
    with pytest.raises(InputError, match=r"'C1' to 'C2' has a kinked.*gradient.*primal-dual"):
        route(generate_routing(3, kinked=True), method="frank-wolfe")


@pytest.mark.parametrize(
    ("method", "kinked", "step_rule", "rate"),
    [
        ("frank-wolfe", False, "strongly-concave", lambda t: 1 / t),
        ("primal-dual", False, "strongly-concave", lambda t: np.log(t) / t),
        ("primal-dual", True, "strongly-concave", lambda t: np.log(t) / t),
        ("primal-dual", False, "square-root", lambda t: t**-0.5),
    ],
)
def test_the_loss_falls_at_the_proven_rate(method, kinked, step_rule, rate):
    problem = generate_routing(5, kinked=kinked)
    trace = run(problem, method, 800, step_rule=step_rule, measure=True).trace
    early, last = trace[trace["iteration"].between(10, 40)], trace.iloc[-1]
    assert last["loss"] / rate(800) <= 1.1 * (early["loss"] / rate(early["iteration"])).max()
    for measure in ("volume_error", "path_error", "arc_error"):
        assert last[measure] < early[measure].max() / 4


@pytest.mark.parametrize("method", ["frank-wolfe", "primal-dual"])
def test_limits_steps_and_extra_capacity(random_network, optimum_by_arcs, audit, method):
    for seed in range(8):
        problem = random_network(seed, kinked=method == "primal-dual", extras=True)
        if (optimum := optimum_by_arcs(problem)) is not None:
            result = run(problem, method, 300)
            assert result.profit - 1e-5 <= optimum <= result.bound + 1e-5
            assert result.gap < 0.02
            audit(result.plan)

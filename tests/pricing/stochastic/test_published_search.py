import numpy as np
import pytest
from scipy import stats
from scipy.optimize import isotonic_regression

from fleetsim import Decision, InputError, Prices, evaluate
from fleetsim.path_pool import PathPool
from policies import MyopicPolicy
from policies.learning.slope_updates import learn_by_projection
from policies.period.segments import segment_ends, segments_of
from pricing import Status, TopalogluPowellSettings, optimize
from pricing.stochastic import improve_prices
from pricing.stochastic.derivatives import sample_path
from pricing.stochastic.derivatives.sample_path import Derivatives
from pricing.stochastic.topaloglu_powell.stopping import Incumbent, StoppingTest
from scenarios import generate, load

SHORT = {"step_paths": 8, "training_paths": 8, "test_every": 1, "test_paths": 8}


def published(scenario, options=(), **settings):
    chosen = TopalogluPowellSettings(**(SHORT | settings))
    how = {"replications": 30, "workers": 1, **dict(options)}
    return optimize(scenario, method="topaloglu-powell", settings=chosen, **how)


@pytest.fixture
def walk(shuttle, monkeypatch):
    """The outbound rate, from 2, after a step on each pair of left and right derivatives."""

    def run(*derivatives, lanes=None, **changes):
        given = (Derivatives(*(np.full((1, 2), side) for side in pair)) for pair in derivatives)
        monkeypatch.setattr(sample_path, "mean_derivatives", lambda *_: next(given))
        scenario = shuttle(periods=1, lanes={"elasticity": 0.5} | (lanes or {}))
        options = {
            "max_steps": len(derivatives),
            "settings": TopalogluPowellSettings.as_printed(**changes),
        }
        return improve_prices(scenario, Prices.today(scenario), MyopicPolicy(), **options).rates[
            0, 0
        ]

    return run


@pytest.mark.parametrize(
    ("left", "right", "share"),
    [(1, 3, 3 / 4), (-3, -1, -3 / 4), (-3, 1, -3 / 4), (-2, 2, 1 / 2), (2, -2, 0), (0, 0, 0)],
)
def test_a_step_follows_the_steeper_way_up(walk, left, right, share):
    assert walk((left, right)) == pytest.approx(2 + 2 / 3 * share)


def test_steps_shrink_only_when_the_rate_has_turned_round(walk):
    up, down = (0, 1), (-1, 0)
    assert walk(up, up, down, down, up, up) == pytest.approx(
        2 + 2 / 3 + 2 / 3 - 2 / 3 - 2 / 4 + 2 / 4 + 2 / 5
    )


def test_steps_stop_at_the_limits_or_just_inside_them_if_perturbed(walk):
    limits = {"min_rate": 1.9, "max_rate": 2.1}
    assert (walk((-9, 0), lanes=limits), walk((0, 9), lanes=limits)) == (1.9, 2.1)
    assert 2.1 - 1e-4 < walk((0, 9), lanes=limits, perturbation=1e-4) < 2.1


def test_algorithm_1_finds_the_best_rate_for_a_users_policy(shuttle):
    def haul_all(state):
        return Decision(np.minimum(state.loads, state.vehicles))

    scenario, rates = shuttle((3, 0), periods=1, loads=(10, 0)), np.linspace(1, 3, 2001)
    hauled = stats.poisson.sf(np.arange(3)[:, None], 10 * (3 - rates)).sum(axis=0)
    settings = TopalogluPowellSettings(step_paths=10, step=0.1)
    found = improve_prices(
        scenario, Prices.today(scenario), haul_all, max_steps=60, settings=settings
    )
    assert found.rates[0, 0] == pytest.approx(rates[((rates - 1) * hauled).argmax()], abs=0.06)


def test_algorithm_1_keeps_its_start_if_no_test_finds_a_gain(shuttle):
    scenario, updates = shuttle((0, 0)), []
    settings, start = TopalogluPowellSettings(patience=3, perturbation=1.0), Prices.today(scenario)
    found = improve_prices(
        scenario, start, MyopicPolicy(), settings=settings, progress=updates.append
    )
    assert np.array_equal(found.rates, start.rates)
    assert len(updates) == 5 * 3


@pytest.mark.parametrize(("rates", "low", "high"), [([2.0, 2.3], 0.035, 0.065), (2.0, 0.5, 1)])
def test_the_t_test_rejects_a_true_null_one_time_in_twenty(shuttle, rates, low, high):
    # The markets mirror each other, so mirrored rates earn the same. 2.00 both ways is better.
    scenario = shuttle(periods=2, loads=(10, 10))
    stopping_test = StoppingTest(
        scenario, TopalogluPowellSettings(test_paths=40), seed=0, pool=PathPool(1)
    )
    held, challenger = Prices.of(scenario, [2.3, 2.0]), Prices.of(scenario, rates)
    verdicts = [
        stopping_test.challenge(Incumbent(held, MyopicPolicy()), challenger, MyopicPolicy())
        for _ in range(1500 if high < 1 else 50)
    ]
    assert low < np.mean([verdict.accepted for verdict in verdicts]) <= high


def test_algorithm_2_stops_after_its_run_of_failed_tests(shuttle):
    result = published(shuttle((10, 10)), test_every=2, patience=3)
    trace = result.trace
    assert result.status is Status.CONVERGED
    assert trace["accepted"].tolist()[-4:] == [True, False, False, False]
    assert trace["round"].tolist() == list(range(2, 2 * len(trace) + 1, 2))
    # Two rounds of two steps and a training, and both sides of a test.
    assert set(trace["paths"].diff().dropna()) == {2 * (2 * 8 + 8) + 2 * 8}


def test_the_hard_limit_ends_with_a_test(shuttle):
    result = published(shuttle((10, 10)), test_every=5, max_rounds=7)
    assert (result.status, result.trace["round"].tolist()) == (Status.ITERATION_LIMIT, [5, 7])


@pytest.mark.parametrize("settings", [{}, {"price_steps": 6, "patience": 2, "perturbation": 1e-4}])
def test_a_search_cut_at_every_step_resumes_to_the_same_answer(shuttle, tmp_path, settings):
    scenario = shuttle((10, 10), periods=2)
    whole = published(scenario, max_rounds=2, **settings)
    options = {"checkpoint": tmp_path / "checkpoint.npz", "time_limit": 0}
    while (
        cut := published(scenario, options, max_rounds=2, **settings)
    ).status is Status.TIME_LIMIT:
        pass
    assert cut.profit == whole.profit
    assert cut.trace["profit"].tolist() == whole.trace["profit"].tolist()


@pytest.mark.parametrize("load_value", ["perturbation", "value-function", "numerical"])
@pytest.mark.parametrize("seed", range(4))
def test_any_scenario_gets_rates_within_its_limits(random_scenario, seed, load_value):
    scenario = random_scenario(seed)
    result = published(scenario, {"vary": 2}, load_value=load_value, max_rounds=3, start="fluid")
    rates = result.prices.rates
    assert np.array_equal(rates, result.prices.within_limits(scenario).rates)
    assert np.array_equal(rates[1::2], rates[:-1:2])
    assert result.profit.mean - 2 * result.profit.margin <= result.bound + 1e-6


def test_a_repeating_shuttle_gets_its_backhaul_rates(shuttle):
    settings = {"max_rounds": 10, "test_every": 10, "training_paths": 32, "step_paths": 24}
    result = published(shuttle(repeats=True), **settings)
    assert result.prices.rates[0] == pytest.approx([2.5, 1.5], abs=0.06)


@pytest.mark.parametrize(
    ("case", "best"), [("scarce-20", 366_369), ("balanced-20", 477_701), ("busy-lanes-20", 434_410)]
)
def test_the_reference_profits_are_reached(case_folder, case, best):
    # The first rounds of the default run, whose later incumbents must test better still.
    scenario, settings = load(case_folder(case)), TopalogluPowellSettings(max_rounds=15)
    result = optimize(scenario, method="topaloglu-powell", settings=settings, replications=30)
    assert evaluate(scenario, result.prices, result.policy, 1500).profit.mean > 0.98 * best


def test_thin_lanes_get_more_paths_a_step():
    settings = {"step_paths": None, "price_steps": 1, "max_rounds": 1}
    paths = (published(generate(5, 2, 9, loads=n), **settings).trace["paths"][0] for n in (20, 2))
    assert [count - 4 * 8 for count in paths] == [50, pytest.approx(120, abs=1)]


@pytest.mark.parametrize(
    "change",
    [
        {"step_paths": 0},
        {"test_paths": 1},
        {"step": 0},
        {"rate_scale": np.inf},
        {"perturbation": -1},
        {"significance": 1},
        {"start": "best"},
        {"load_value": "dual"},
    ],
)
def test_bad_settings_are_refused(change):
    with pytest.raises(InputError, match=next(iter(change))):
        TopalogluPowellSettings(**change)


@pytest.mark.parametrize("segments", [1, 6, 110])
def test_the_papers_projection_is_the_nearest_concave_function(segments):
    rng, widths = np.random.default_rng(segments), np.diff([0, *segment_ends(segments + 1)[:-1]])
    row = -np.sort(rng.uniform(-50, 50, segments))
    for count in rng.integers(0, widths.sum() + 2, 200).tolist():
        (loss, gain), stepped = rng.uniform(-80, 80, 2), row.copy()
        left, right = segments_of([max(count - 1, 0), count], segments)
        if left < right:
            stepped[[left, right]] = (row[[left, right]] + [loss, gain]) / 2
        else:
            stepped[right] = (row[right] + ((loss + gain) / 2 if count else gain)) / 2
        learn_by_projection(row, count, loss, gain, 0.5)
        assert row == pytest.approx(
            isotonic_regression(stepped, weights=widths, increasing=False).x
        )
        assert (np.diff(row) <= 0).all()


def test_the_projection_is_a_setting_and_part_of_the_printed_rule(shuttle):
    ways = ("levelling", "least-squares")
    usual, papers = (published(shuttle((10, 10)), max_rounds=1, projection=way) for way in ways)
    assert not np.array_equal(usual.policy.slopes, papers.policy.slopes)
    assert papers.profit.mean == pytest.approx(usual.profit.mean, rel=0.1)
    assert TopalogluPowellSettings.as_printed().projection == "least-squares"
    with pytest.raises(InputError, match="no projection 'nearest'"):
        TopalogluPowellSettings(projection="nearest")


def test_its_training_counts_the_refusals_that_a_vehicle_saves(shuttle):
    """Loads just pay for their miles, so a vehicle is worth one refusal, if a load comes."""
    held = {"rate": 1.0, "min_rate": 1.0, "max_rate": 1.0}
    scenario = shuttle(vehicles=(1, 0), periods=2, loads=(1, 1), lanes=held, refusal_cost=400)
    settings = TopalogluPowellSettings(max_rounds=5, training_paths=400)
    result = optimize(scenario, method="topaloglu-powell", settings=settings, replications=2)
    assert result.policy.slopes[0, 0, :, 0] == pytest.approx(400 * (1 - np.exp(-1)), rel=0.15)

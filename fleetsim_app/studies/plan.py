"""A study's grid as cells, each keyed by the contents of all that decides its answer."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

from fleetsim import InputError, Policy, Prices, Scenario
from fleetsim.fingerprint import fingerprint
from fleetsim.prices import settled_vary
from fleetsim.pricing_rule import as_prices
from fleetsim_app.choices import (
    choose_policy,
    choose_prices,
    choose_settings,
    files_named,
    given_policy,
    policy_digest,
    prices_digest,
    spot_run,
)
from fleetsim_app.studies.spec import MethodChoice, Spec, StudyFile
from fleetsim_app.studies.tasks import PriceSearch, Trial
from fleetsim_app.studies.variants import variant
from pricing.deterministic.repricing import named_rule
from pricing.fleet import METHODS, check_choices, range_to_hedge
from pricing.fleet_request import choices_used
from scenarios import example, load
from scenarios.tables import Notify

_NAMED_POLICIES = ("adp", "myopic", "rolling")


@dataclass(frozen=True, eq=False)
class Cell:
    """A row of the table. `labels` are its level on each axis."""

    labels: dict[str, Any]
    prices: Prices | PriceSearch
    trial: Trial
    fleet_cost: float


def plan_cells(study: StudyFile, notify: Notify | None) -> list[Cell]:
    """Every cell, in the table's order. All files and names are checked before any work starts."""
    try:
        return [cell for name in study.spec.scenarios for cell in _cells(study, name, notify)]
    except InputError as error:
        if error.file is not None:
            raise
        raise InputError(error.problem, study.path) from None


def study_inputs(study: StudyFile) -> list[Path]:
    """The files and folders that a study reads, and so must not write over."""
    words = [*study.spec.scenarios, *study.spec.prices, *study.spec.policies]
    words += study.spec.start_words
    return files_named([str(study.path), *(str(study.path.parent / word) for word in words)])


def _cells(study: StudyFile, name: str, notify: Notify | None) -> Iterator[Cell]:
    spec, folder = study.spec, study.path.parent
    is_bundled = name == "example" and not (folder / name).is_dir()
    base = study.given("scenarios", name) or (
        example() if is_bundled else load(folder / name, notify=notify)
    )
    given = {word: _prices(word, study, base, notify) for word in spec.price_words}
    starts = {word: _prices(word, study, base, notify) for word in spec.start_words}
    policies = {
        word: study.given("policies", word) or _policy(word, folder, base) for word in spec.policies
    }
    for values in product(*spec.settings.values()):
        settings = dict(zip(spec.settings, values, strict=True))
        grid = _Grid(spec, variant(base, settings), {"scenario": name, **settings}, policies)
        for word, prices in given.items():
            for policy in policies:
                yield from grid.cells(word, policy, dict.fromkeys(spec.seeds, prices))
        for choice in spec.methods:
            start = starts[choice.start] if choice.start else None
            for policy in policies:
                yield from grid.cells(choice.label, policy, grid.searches(choice, policy, start))


class _Grid:
    """The cells of one scenario at one set of its settings."""

    def __init__(
        self,
        spec: Spec,
        scenario: Scenario,
        labels: dict[str, Any],
        policies: dict[str, Policy | str],
    ) -> None:
        self.spec, self.scenario, self.labels, self.policies = spec, scenario, labels, policies
        self.key = fingerprint(replace(scenario, description=""), version("fleetsim"))

    def searches(
        self, choice: MethodChoice, policy_word: str, start: Prices | None
    ) -> dict[int, PriceSearch]:
        """By seed. Unless it is for each policy in turn, the cells of all share one key."""
        scenario, settings = self.scenario, choose_settings(choice.method, choice.settings)
        check_choices(choice.method, has_policy=choice.for_policy, has_start=start is not None)
        how = (choice.method, settled_vary(scenario, choice.vary), settings)
        named = self.policies[policy_word] if choice.for_policy else "adp"
        policy = given_policy(named, scenario) if isinstance(named, str) else named
        digest = None if policy is None else policy_digest(named)
        hedge = range_to_hedge(choice.method, choice.hedge, scenario)
        further = choices_used(digest, "compiled", start, hedge=hedge, spot=choice.spot)
        return {
            seed: PriceSearch(
                fingerprint(self.key, how, seed, *further),
                scenario,
                *how,
                seed,
                policy,
                start,
                hedge,
                choice.spot,
            )
            for seed in self.spec.seeds
        }

    def cells(
        self, name: str, policy_word: str, by_seed: Mapping[int, Prices | PriceSearch]
    ) -> Iterator[Cell]:
        scenario, paths, policy = self.scenario, self.spec.replications, self.policies[policy_word]
        fleet_cost = self.spec.vehicle_cost * scenario.fleet * scenario.periods
        policy_key = policy_digest(policy)
        for seed, prices in by_seed.items():
            prices_key = prices.key if isinstance(prices, PriceSearch) else prices_digest(prices)
            key = fingerprint(self.key, prices_key, policy_key, seed, paths)
            labels = self.labels | {"prices": name, "policy": policy_word, "seed": seed}
            yield Cell(labels, prices, Trial(key, scenario, policy, seed, paths), fleet_cost)


def _prices(word: str, study: StudyFile, scenario: Scenario, notify: Notify | None) -> Prices:
    folder, given = study.path.parent, study.given("prices", word)
    if given is not None:
        return as_prices(scenario, given)
    if word in METHODS and not (folder / word).exists():
        raise InputError(f"'{word}' is a pricing method; move it from prices to methods")
    is_name = word == "today" or (not (folder / word).exists() and named_rule(word))
    return choose_prices(word if is_name else str(folder / word), scenario, notify)


def _policy(word: str, folder: Path, scenario: Scenario) -> Policy | str:
    """A name as it stands. A file is read here, since a worker may not see it."""
    if word in _NAMED_POLICIES:
        return word
    is_file = word.rpartition(":")[0].endswith(".py") or (folder / word).is_dir()
    is_file = is_file or spot_run(str(folder / word)) is not None
    make = choose_policy(str(folder / word) if is_file else word, scenario)
    return make(Prices.today(scenario)) if is_file else word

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
from fleetsim_app.choices import choose_policy, choose_prices, choose_settings, files_named
from fleetsim_app.studies.spec import MethodChoice, Spec, StudyFile
from fleetsim_app.studies.tasks import PriceSearch, Trial
from fleetsim_app.studies.variants import variant
from fleetsim_app.user_policy import UserPolicy
from pricing.fleet import METHODS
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
    return [study.path, *files_named(str(study.path.parent / word) for word in words)]


def _cells(study: StudyFile, name: str, notify: Notify | None) -> Iterator[Cell]:
    spec, folder = study.spec, study.path.parent
    is_bundled = name == "example" and not (folder / name).is_dir()
    base = example() if is_bundled else load(folder / name, notify=notify)
    given = {word: _prices(word, folder, base, notify) for word in spec.price_words}
    policies = {word: _policy(word, folder, base) for word in spec.policies}
    for values in product(*spec.settings.values()):
        settings = dict(zip(spec.settings, values, strict=True))
        grid = _Grid(spec, variant(base, settings), {"scenario": name, **settings}, policies)
        for word, prices in given.items():
            yield from grid.cells(word, dict.fromkeys(spec.seeds, prices))
        for choice in spec.methods:
            yield from grid.cells(choice.label, grid.searches(choice))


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

    def searches(self, choice: MethodChoice) -> dict[int, PriceSearch]:
        settings = choose_settings(choice.method, choice.settings)
        how = (choice.method, settled_vary(self.scenario, choice.vary), settings)
        return {
            seed: PriceSearch(fingerprint(self.key, how, seed), self.scenario, *how, seed)
            for seed in self.spec.seeds
        }

    def cells(self, name: str, by_seed: Mapping[int, Prices | PriceSearch]) -> Iterator[Cell]:
        scenario, paths = self.scenario, self.spec.replications
        fleet_cost = self.spec.vehicle_cost * scenario.fleet * scenario.periods
        for word, policy in self.policies.items():
            policy_key = _contents(policy)
            for seed, prices in by_seed.items():
                key = fingerprint(self.key, _contents(prices), policy_key, seed, paths)
                labels = self.labels | {"prices": name, "policy": word, "seed": seed}
                yield Cell(labels, prices, Trial(key, scenario, policy, seed, paths), fleet_cost)


def _contents(source: object) -> str:
    """A digest that stays the same when a file moves, and changes when it is edited."""
    if isinstance(source, UserPolicy):
        return fingerprint(source.name, list(source.sources.values()))
    return source.key if isinstance(source, PriceSearch) else fingerprint(source)


def _prices(word: str, folder: Path, scenario: Scenario, notify: Notify | None) -> Prices:
    if word in METHODS and not (folder / word).exists():
        raise InputError(f"'{word}' is a pricing method; move it from prices to methods")
    return choose_prices(word if word == "today" else str(folder / word), scenario, notify)


def _policy(word: str, folder: Path, scenario: Scenario) -> Policy | str:
    """A name as it stands. A file is read here, since a worker may not see it."""
    if word in _NAMED_POLICIES:
        return word
    is_file = word.rpartition(":")[0].endswith(".py") or (folder / word).is_dir()
    make = choose_policy(str(folder / word) if is_file else word, scenario)
    return make(Prices.today(scenario)) if is_file else word

"""Spot rates on disk: a built-in rule, and the policy that was trained under it."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fleetsim import InputError, Policy, Prices, Scenario, SpotPrices
from fleetsim.policy import plays_as
from policies import SpotRule, ValuePolicy
from pricing.deterministic.repricing import RepricingRule
from scenarios.folder.writing import lane_ends

SPOT_FILE = "spot.npz"
_RULE, _POLICY = "rule_", "policy_"


class StoredSpot(NamedTuple):
    """`policy` is None if none was trained under the rule."""

    prices: Prices
    policy: ValuePolicy | None


def write_rule(
    path: Path, scenario: Scenario, prices: SpotPrices, policy: Policy | None = None
) -> None:
    """All but the usual rates, which are in a price file."""
    rule, arrays = prices.rule, dict[str, Any](_names(scenario))
    if isinstance(rule, RepricingRule):
        arrays["window"] = rule.window or 0
    else:
        assert isinstance(rule, SpotRule), "a folder stores no code"
        arrays |= {_RULE + name: each for name, each in rule.arrays().items()}
    if plays_as(policy, ValuePolicy):
        arrays |= {_POLICY + name: each for name, each in policy.arrays().items()}
    with path.open("wb") as file:
        np.savez_compressed(file, allow_pickle=False, **arrays)


def read_rule(path: Path, scenario: Scenario, usual: Prices) -> StoredSpot:
    """For a scenario with the same locations and lanes, in any order."""
    names = _names(scenario)
    try:
        with np.load(path, allow_pickle=False) as file:
            learned, trained = (
                {name.removeprefix(part): file[name] for name in file if name.startswith(part)}
                for part in (_RULE, _POLICY)
            )
            rule = SpotRule(**learned) if learned else RepricingRule(int(file["window"]) or None)
            policy = ValuePolicy.from_arrays(trained) if trained else None
            stored = {kind: pd.Index(file[kind].tolist()) for kind in names}
    # A damaged archive or array header can raise almost anything.
    except Exception:
        problem = "this is missing or damaged; run `fleetsim optimize --spot` again"
        raise InputError(problem, path) from None
    for kind, own in names.items():
        if sorted(own) != sorted(stored[kind]):
            problem = f"these spot rates are for other {kind}"
            raise InputError(f"{problem}; run `fleetsim optimize --spot` on this scenario", path)
    locations, lanes = (stored[kind].get_indexer(pd.Index(own)) for kind, own in names.items())
    if isinstance(rule, SpotRule):
        try:
            rule.check(scenario)
        except InputError as error:
            raise InputError(error.problem, path) from None
        rule = rule.reordered(locations, lanes)
    if policy is not None:
        policy = ValuePolicy.from_arrays(
            {name: each[:, :, locations] for name, each in policy.arrays().items()}
        )
    return StoredSpot(SpotPrices.around(usual, rule), policy)


def read_spot(
    folder: Path, record: dict[str, Any], scenario: Scenario, fixed: Prices
) -> StoredSpot | None:
    """Those of the run with this `run.json`, if it has any. They may be its `fixed` rates."""
    spot = record["summary"].get("spot")
    if not isinstance(spot, dict):
        return None
    if spot.get("kept_fixed"):
        return StoredSpot(fixed, None)
    return read_rule(folder / SPOT_FILE, scenario, fixed)


def _names(scenario: Scenario) -> dict[str, list[str]]:
    """As a saved scenario has them. Reading one sorts both kinds by name."""
    lanes = lane_ends(scenario).itertuples(index=False, name=None)
    return {"locations": list(scenario.locations.labels), "lanes": list(map(json.dumps, lanes))}

"""A run's policy on disk: value functions whole, a built-in policy by name, and never code."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from fleetsim import Decision, InputError, Policy, Scenario, State
from fleetsim.policy import plays_as
from policies import ValuePolicy
from policies.adp import function_shape
from policies.learning.truck_values import TruckValues
from policies.names import named_policy
from pricing import Explanation
from pricing.stochastic.given_policy.naming import built_in_name

_POLICY_FILE = "policy.npz"
_VALUES_FILE = "truck-values.npz"
_OWN_CODE = "own code"
_DAMAGED = "this is missing or damaged; run `fleetsim optimize` again"
_VALUE_TABLES = [each.name for each in fields(TruckValues) if each.name != "scenario"]


@dataclass(frozen=True)
class MissingPolicy:
    """Stands for a user's own policy in a run that was opened without it. It cannot be played."""

    name: str
    folder: Path

    def __call__(self, state: State) -> Decision:
        raise self.refusal("give the policy itself, as in load_run(folder, policy=mine)")

    def refusal(self, remedy: str) -> InputError:
        problem = f"this run was priced for the policy {self.name}, and a run folder stores no code"
        return InputError(f"{problem}; {remedy}", self.folder)


def write_policy(folder: Path, explanation: Explanation) -> dict[str, str]:
    """Store what can be stored, and give the entries that `run.json` needs to read it again."""
    policy, scenario = explanation.result.policy, explanation.result.scenario
    if plays_as(policy, ValuePolicy):
        names = np.array(scenario.locations.labels, dtype=str)
        np.savez_compressed(
            folder / _POLICY_FILE, allow_pickle=False, locations=names, **policy.arrays()
        )
        return {}
    tables: dict[str, Any] = {
        name: getattr(explanation.truck_values, name) for name in _VALUE_TABLES
    }
    np.savez_compressed(folder / _VALUES_FILE, **tables)
    return {"policy": built_in_name(policy) or _OWN_CODE}


def read_policy(folder: Path, record: dict[str, Any], scenario: Scenario) -> Policy:
    """The policy of a run with this `run.json`, or a `MissingPolicy` if it was the user's own."""
    if "policy" not in record:
        return _read_value_policy(folder, scenario)
    if record["policy"] == _OWN_CODE:
        return MissingPolicy(str(record["summary"].get("policy")), folder)
    if (policy := named_policy(str(record["policy"]))) is None:
        raise InputError(
            f"this run's policy '{record['policy']}' is not known; upgrade fleetsim", folder
        )
    return policy


def read_truck_values(
    folder: Path, record: dict[str, Any], scenario: Scenario
) -> TruckValues | None:
    """What a truck was measured to be worth, in a run whose policy has no value functions."""
    if "policy" not in record:
        return None
    path = folder / _VALUES_FILE
    try:
        with np.load(path, allow_pickle=False) as file:
            tables = {name: file[name].astype(float) for name in _VALUE_TABLES}
    # A damaged archive or array header can raise almost anything.
    except Exception:
        raise InputError(_DAMAGED, path) from None
    shapes = tables["arriving"].shape, tables["taken"].shape
    if shapes != (function_shape(scenario), scenario.loads.shape):
        raise InputError(
            "this does not fit the run's scenario; run `fleetsim optimize` again", path
        )
    return TruckValues(scenario, **tables)


def _read_value_policy(folder: Path, scenario: Scenario) -> ValuePolicy:
    """For a scenario with the same locations, periods and longest trip."""
    path = folder / _POLICY_FILE
    try:
        with np.load(path, allow_pickle=False) as file:
            policy, names = ValuePolicy.from_arrays(file), file["locations"].tolist()
        place = {name: index for index, name in enumerate(names)}
    # A damaged archive or array header can raise almost anything.
    except Exception:
        raise InputError(_DAMAGED, path) from None
    for name in sorted(set(place).symmetric_difference(scenario.locations.labels))[:1]:
        raise InputError(
            f"this policy and the scenario do not share the location '{name}'; "
            "use --policy adp to train one for the scenario",
            folder,
        )
    try:
        policy.check(scenario)
    except InputError as error:
        raise InputError(error.problem, folder) from None
    order = [place[name] for name in scenario.locations.labels]
    return ValuePolicy.from_arrays(
        {name: each[:, :, order] for name, each in policy.arrays().items()}
    )

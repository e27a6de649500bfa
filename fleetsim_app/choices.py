"""What the words after `--prices`, `--policy` and `--set` stand for."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, cast

import cloudpickle
from pydantic import TypeAdapter, ValidationError

from fleetsim import InputError, Policy, Prices, PricingRule, Progress, Scenario
from fleetsim.fingerprint import fingerprint
from fleetsim.pricing_rule import as_prices, rule_of
from fleetsim.progress import silent
from fleetsim_app.output import RUN_FILE
from fleetsim_app.runs import CHECKPOINT_FILE, read_record
from fleetsim_app.stored_policy import MissingPolicy, read_policy
from fleetsim_app.stored_rule import StoredSpot, read_spot
from fleetsim_app.user_policy import UserPolicy, UserRule
from policies import MyopicPolicy, SpotRule, ValuePolicy, train
from policies.names import named_policy
from policies.period.solvers import Solver
from pricing.deterministic.repricing import RepricingRule, named_rule
from pricing.fleet import Settings, find_method
from pricing.stochastic.given_policy.naming import built_in_name
from scenarios import load_prices
from scenarios.tables import Notify

PolicyMaker = Callable[[Prices], Policy]


def choose_prices(word: str, scenario: Scenario, notify: Notify | None = None) -> Prices:
    """`today`, a price file, a rate sheet, the folder of a run or a price test, or a rule.

    A rule is `RUN:spot`, `reprice[:N]` or `file.py:name`.
    """
    if word == "today":
        return Prices.today(scenario)
    path, (file, _, name) = Path(word), word.rpartition(":")
    if not path.exists():
        if run := spot_run(word):
            prices = _stored_spot(run, scenario).prices
            if notify and rule_of(prices) is None:
                notify(f"{run} kept its fixed rates, so {word} stands for them.")
            return prices
        if file.endswith(".py"):
            return as_prices(scenario, UserRule.read(Path(file), name))
        if rule := named_rule(word):
            return as_prices(scenario, rule)
    is_trial = (path / "trial.csv").exists()
    if not is_trial and ((path / RUN_FILE).exists() or (path / CHECKPOINT_FILE).exists()):
        read_record(path)
    return load_prices(path, scenario, notify=notify)


def spot_run(word: str) -> Path | None:
    """The folder in a word of the form `RUN:spot`."""
    folder, _, name = word.rpartition(":")
    return Path(folder) if name == "spot" and folder and Path(folder).is_dir() else None


def _stored_spot(run: Path, scenario: Scenario) -> StoredSpot:
    stored = read_spot(run, read_record(run), scenario, load_prices(run, scenario))
    if stored is None:
        raise InputError("this run has no spot rates; run `fleetsim optimize` with --spot", run)
    return stored


def choose_policy(
    word: str,
    scenario: Scenario,
    *,
    solver: Solver = "compiled",
    seed: int = 0,
    workers: int | None = None,
    progress: Progress = silent,
) -> PolicyMaker:
    """Check a policy's name or files now, and give what makes it for a price set."""
    if word == "adp":
        return lambda prices: train(
            scenario, prices, seed=seed, workers=workers, progress=progress, solver=solver
        )
    policy = _ready_policy(word, scenario)
    if isinstance(policy, ValuePolicy | MyopicPolicy):
        policy = replace(policy, solver=solver)
    return lambda _: policy


def given_policy(word: str, scenario: Scenario) -> Policy | None:
    """The policy to find prices for. `adp` is none, since it is trained along with them."""
    return None if word == "adp" else _ready_policy(word, scenario)


def _ready_policy(word: str, scenario: Scenario) -> Policy:
    file, _, name = word.rpartition(":")
    if (built_in := named_policy(word)) is not None:
        return built_in
    if run := spot_run(word):
        return _stored_spot(run, scenario).policy or _ready_policy(str(run), scenario)
    if file.endswith(".py"):
        return UserPolicy.read(Path(file), name)
    if (folder := Path(word)).is_dir():
        stored = read_policy(folder, read_record(folder), scenario)
        if isinstance(stored, MissingPolicy):
            word = stored.name if ".py:" in stored.name else "file.py:name"
            raise stored.refusal(f"name the policy itself, as in --policy {word}")
        return stored
    raise InputError(
        f"there is no policy '{word}'; give adp, myopic, rolling, a run folder or file.py:name"
    )


def policy_digest(policy: Policy | PricingRule | str) -> str:
    """A digest that stays the same when a policy's file moves, and changes when it is edited."""
    if isinstance(policy, UserPolicy | UserRule):
        return fingerprint(policy.name, list(policy.sources.values()))
    if isinstance(policy, str) or built_in_name(cast(Policy, policy)):
        return fingerprint(policy)
    # Pickling an imported function gives only its name, so its text counts too.
    source = ""
    with suppress(OSError, TypeError):
        source = inspect.getsource(policy if inspect.isroutine(policy) else type(policy))
    return fingerprint(source, cloudpickle.dumps(policy))


def prices_digest(prices: Prices) -> str:
    """The same for prices, which may follow a rule of the user's own."""
    rule = rule_of(prices)
    if rule is None or type(rule) in (SpotRule, RepricingRule):
        return fingerprint(prices)
    return fingerprint(prices.rates, policy_digest(rule))


def files_named(words: Iterable[str]) -> list[Path]:
    """The files and folders among these words, which a command must not write over."""
    paths = (Path(part) for word in words for part in (word, word.rpartition(":")[0]) if part)
    return [path for path in paths if path.exists()]


def parse_assignments(words: Iterable[str]) -> dict[str, str]:
    """`NAME=VALUE` words as a mapping."""
    values = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals:
            raise InputError(f"--set {word} has no value; write it as NAME=VALUE")
        values[name.strip().replace("-", "_")] = value.strip()
    return values


def choose_settings(method: str, values: Mapping[str, Any]) -> Settings | None:
    """A method's settings, with these changed from their defaults. Values may be text."""
    kind = find_method(method).settings
    known = [field.name for field in fields(kind)] if kind else []
    for name in values:
        if name not in known:
            remedy = f"choose from {', '.join(known)}" if known else "leave it out"
            raise InputError(f"the method {method} has no setting '{name}'; {remedy}")
    try:
        return TypeAdapter(kind).validate_python(dict(values)) if kind else None
    except ValidationError as error:
        first = error.errors()[0]
        if isinstance(cause := first.get("ctx", {}).get("error"), InputError):
            raise cause from None
        raise InputError(f"the setting {first['loc'][0]} is not valid: {first['msg']}") from None

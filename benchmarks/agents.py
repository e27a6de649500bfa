"""Stable-Baselines3's PPO learns on a small `FleetEnv`, beside `myopic` and `adp`.

It needs `pip install ".[gym]" stable-baselines3`, for which PyTorch's CPU build is enough.
Name parts to run only those: `dispatch`, `pricing`. Each training takes under a minute.
"""

import time
from collections.abc import Callable
from functools import partial

import torch
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env

from benchmarks.common import run_parts, show
from fleetsim import Policy, Prices, compare
from fleetsim.gym import FleetEnv
from policies import MyopicPolicy, solve_fluid, train
from scenarios import generate

SEEDS = range(3)
STEPS = 30_000
REPLICATIONS = 300
SCENARIO = generate(locations=5, periods=14, vehicles=30, loads=25, seed=0)
TODAY = Prices.today(SCENARIO)


def trained(make: Callable[[], FleetEnv], seed: int) -> PPO:
    started = time.process_time()
    agent = PPO(
        "MlpPolicy",
        make_vec_env(make, n_envs=8, seed=1000 * seed),
        n_steps=128,
        batch_size=256,
        learning_rate=1e-3,
        gamma=0.9,
        policy_kwargs={"log_std_init": -1},
        seed=1000 * seed,
    ).learn(STEPS)
    print(f"Seed {seed} trained in {time.process_time() - started:.0f} s of CPU", flush=True)
    return agent


def report(title: str, candidates: dict[str, tuple[Prices, Policy]]) -> None:
    comparison = compare(SCENARIO, candidates, REPLICATIONS)
    gains = comparison.differences
    rows: list[dict[str, object]] = [
        {"": name, "Profit": result.profit, "Gain": gains.get(name, "")}
        for name, result in comparison.results.items()
    ]
    show(title, rows)


def dispatch() -> None:
    make = partial(FleetEnv, SCENARIO, TODAY)
    agents = {f"PPO, seed {seed}": make().as_policy(trained(make, seed)) for seed in SEEDS}
    policies = {"`myopic`": MyopicPolicy(), **agents, "`adp`": train(SCENARIO, TODAY)}
    report("Dispatch at today's rates", {name: (TODAY, each) for name, each in policies.items()})


def pricing() -> None:
    adp, fluid = train(SCENARIO, TODAY), solve_fluid(SCENARIO).prices()
    make = partial(FleetEnv, SCENARIO, TODAY, control="pricing", policy=adp)
    candidates = {
        "Today's rates": (TODAY, adp),
        "PPO, seed 0": (make().as_prices(trained(make, 0)), adp),
        "The fluid problem's rates": (fluid, train(SCENARIO, fluid)),
    }
    report("Pricing, while `adp` dispatches", candidates)


if __name__ == "__main__":
    torch.set_num_threads(1)
    run_parts(dispatch, pricing)

"""One run of `optimize` from the command line: its folder, its checkpoint and its summary."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import typer

from fleetsim import InputError, Policy, Prices, Scenario, deadline
from fleetsim.fingerprint import fingerprint
from fleetsim.prices import settled_vary
from fleetsim_app import console, output
from fleetsim_app.choices import policy_digest
from fleetsim_app.fleet_summary import say_result
from fleetsim_app.runs import CHECKPOINT_FILE, read_record, write_run
from fleetsim_app.user_code import prints_aside
from policies.period.solvers import Solver
from pricing import FleetResult, Status, explain, optimize
from pricing.fleet import Settings, check_choices, range_to_hedge
from pricing.fleet_request import choices_used
from pricing.interrupt import deferred_interrupt
from pricing.locks import Locks
from pricing.stochastic.hedging.cases import HedgeChoice

_INTERRUPTED_EXIT = 130
# The shares of a time limit for the rates, and of the rest for explaining them. The report follows.
_PRICING_SHARE, _EXPLAINING_SHARE = 0.75, 0.6


def time_left(time_limit: float | None, started: float) -> float | None:
    """What is left of a command's limit, if it `started` then by `time.perf_counter`."""
    if time_limit is None or not time_limit > 0:
        return time_limit
    spent = max(0.0, time.perf_counter() - started - deadline.seconds_compiling())
    return max(0.0, time_limit - spent)


@dataclass(frozen=True, eq=False)
class Job:
    """What decides a run's answer, and the `name` under which it is reported.

    `source` is the scenario's folder, if it has one. `policy_word` is what the user called the
    `policy`, if one was given.
    """

    scenario: Scenario
    name: str
    method: str = "auto"
    vary: str | None = None
    settings: Settings | None = None
    seed: int = 0
    source: Path | None = None
    policy: Policy | None = None
    policy_word: str | None = None
    solver: Solver = "compiled"
    start: Prices | None = None
    locked: Locks = field(default_factory=dict)
    hedge: HedgeChoice = "scenario"
    spot: bool = False

    def __post_init__(self) -> None:
        has_policy, has_start = self.policy is not None, self.start is not None
        check_choices(self.method, has_policy=has_policy, has_start=has_start)
        range_to_hedge(self.method, self.hedge, self.scenario)

    def folder(
        self,
        out: Path | None,
        *,
        overwrite: bool,
        resume: bool = False,
        inputs: Sequence[Path] = (),
    ) -> Path:
        """Where to write. A checkpoint there is kept only if the run resumes."""
        if resume and out is None:
            raise InputError("--resume needs the folder of the run; give it with --out")
        if out is not None and not (overwrite or resume) and (out / CHECKPOINT_FILE).exists():
            raise InputError("this holds an unfinished search; add --resume or --overwrite", out)
        if resume and out is not None and not overwrite:
            self._check_same_run(out)
        folder = output.choose_folder(out, "run", overwrite=overwrite or resume, inputs=inputs)
        if not resume:
            (folder / CHECKPOINT_FILE).unlink(missing_ok=True)
        return folder

    def run(
        self,
        folder: Path,
        replications: int | None = None,
        time_limit: float | None = None,
        workers: int | None = None,
        as_json: bool = False,
    ) -> None:
        checkpoint, compiled_before = folder / CHECKPOINT_FILE, deadline.seconds_compiling()
        with (
            deadline.time_limit(time_limit),
            prints_aside(),
            console.progress_display() as progress,
        ):
            result = optimize(
                self.scenario,
                method=self.method,
                vary=settled_vary(self.scenario, self.vary),
                settings=self.settings,
                policy=self.policy,
                solver=self.solver,
                start=self.start,
                locked=self.locked,
                hedge=self.hedge,
                spot=self.spot,
                seed=self.seed,
                replications=replications,
                time_limit=time_limit and _PRICING_SHARE * time_limit,
                checkpoint=checkpoint,
                workers=workers,
                progress=progress,
            )
            if result.given_policy and self.policy_word:
                result = replace(result, given_policy=self.policy_word)
            with deferred_interrupt(), output.staged(folder) as staging:
                with deadline.share(_EXPLAINING_SHARE):
                    explanation = explain(result, workers=workers, progress=progress)
                details = {"settings": self.settings, "inputs": self._fingerprint()}
                write_run(staging, explanation, self.name, self.source, **details)
        if result.status.cut_short and checkpoint.exists():
            flags = console.command_line("--resume", "--out", folder)
            console.note(f"The search was cut short. To finish it, run this again with {flags}")
        else:
            checkpoint.unlink(missing_ok=True)
        compiling = deadline.seconds_compiling() - compiled_before
        if time_limit is not None and compiling >= 1:
            console.note(
                f"Compiling took {compiling:,.0f} s, which the time limit does not count. "
                "It is needed only once."
            )
        _note_rounding(result)
        if as_json:
            console.say_json({**explanation.summary(), "out": folder})
        else:
            say_result(explanation, self.name, folder)
        if result.status is Status.INTERRUPTED:
            raise typer.Exit(_INTERRUPTED_EXIT)

    def _check_same_run(self, out: Path) -> None:
        """Resuming may replace what this same run left, and nothing else."""
        if (out / output.RUN_FILE).exists():
            if read_record(out).get("inputs") != self._fingerprint():
                raise InputError(
                    "this run had another scenario, method, setting, policy, start, hedge, lock, "
                    "seed or --spot; resume with the same ones, or give another --out",
                    out,
                )
        elif not ((out / CHECKPOINT_FILE).exists() or output.is_half_written(out)):
            output.choose_folder(out, "run")

    def _fingerprint(self) -> str:
        vary = settled_vary(self.scenario, self.vary)
        policy = None if self.policy is None else policy_digest(self.policy)
        hedge = range_to_hedge(self.method, self.hedge, self.scenario)
        further = choices_used(policy, self.solver, self.start, self.locked, hedge, self.spot)
        return fingerprint(self.scenario, self.method, vary, self.settings, self.seed, *further)


def _note_rounding(result: FleetResult) -> None:
    """Known loads are whole, so on thin lanes that model is far from the scenario's own."""
    known, mean = result.baseline_operations["loads_offered"].mean, result.scenario.loads.sum()
    if result.plan is not None and known < 0.75 * mean:
        console.note(
            f"Known loads are rounded down, which leaves {known:,.0f} of today's {mean:,.0f}. "
            "For lanes this thin, use the method auto."
        )

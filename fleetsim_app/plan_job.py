"""All that `fleetsim plan` does: read the trucks and the loads, plan the day, and write it out."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from fleetsim import InputError, Policy
from fleetsim_app import output, runs
from fleetsim_app.choices import choose_policy
from fleetsim_app.reports.plan import plan_report
from fleetsim_app.reports.plan_sheet import write_plan_sheet
from fleetsim_app.reports.plan_tables import DatedPlan
from fleetsim_app.stored_policy import MissingPolicy
from policies import RollingPolicy
from pricing.planning import DayPlan, plan_day
from pricing.quotes.bids import UNPLACED
from scenarios import ReadOptions
from scenarios.day import Day, load_day
from scenarios.day.clock import Moment
from scenarios.tables.options import DETECT

_WORKBOOK = "plan.xlsx"


@dataclass(frozen=True, eq=False, repr=False)
class SavedPlan:
    """A `plan` that was made from the files of a `day`, and written to `folder`.

    `notes` say what was settled on the way.
    """

    folder: Path
    plan: DayPlan
    day: Day
    notes: tuple[str, ...]

    @property
    def workbook(self) -> Path:
        return self.folder / _WORKBOOK

    @property
    def report(self) -> Path:
        return self.folder / "report.html"

    def tables(self) -> dict[str, pd.DataFrame]:
        """The plan's tables, with dates, the files' own places and a remark on each row."""
        return DatedPlan(self.plan, self.day).tables()

    def summary(self) -> dict[str, Any]:
        """The date, the counts of trucks and loads, and the header taken for each role."""
        return DatedPlan(self.plan, self.day).summary()

    def __repr__(self) -> str:
        return f"<SavedPlan {self.folder}: {self.plan!r}>"


def plan_files(
    run: str | PathLike[str],
    trucks: str | PathLike[str],
    loads: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    date: Moment | None = None,
    period: int | None = None,
    policy: Policy | str | None = None,
    truck_columns: Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    locations: str | PathLike[str] | None = None,
    equipment: str | None = None,
    options: ReadOptions = DETECT,
    workers: int | None = None,
    overwrite: bool = False,
) -> SavedPlan:
    """Plan a day from the folder `run`, and write a workbook and a page to the folder `out`.

    By default `out` is a new folder in `runs/`, and `policy` is the run's; text names one as
    `--policy` does. The other arguments are those of `load_day`.
    """
    run, trucks, loads = Path(run), Path(trucks), Path(loads)
    finished = runs.load_run(run)
    inputs = [run, trucks, loads, *([Path(locations)] if locations else [])]
    chosen = None if out is None else Path(out)
    folder = output.choose_folder(chosen, "plan", overwrite=overwrite, inputs=inputs)
    day = load_day(
        trucks,
        loads,
        finished.scenario,
        date=date,
        period=period,
        truck_columns=truck_columns,
        columns=columns,
        markets=runs.markets_file(run),
        locations=locations,
        equipment=equipment,
        options=options,
    )
    if (day.trucks.rows.location == UNPLACED).all():
        row = int(day.trucks.sheet.rows[0])
        raise InputError(f"no truck can be used. {day.trucks.remarks[0]}", trucks, row)
    seed = finished.summary["seed"]
    prices, own_policy = finished.spot or (finished.prices, finished.policy)
    if isinstance(policy, str):
        policy = choose_policy(policy, finished.scenario, seed=seed, workers=workers)(prices)
    playable, notes = playable_policy(own_policy if policy is None else policy)
    plan = plan_day(
        finished.scenario,
        prices,
        playable,
        day.trucks.rows,
        day.loads.rows,
        period=day.clock.period,
        seed=seed,
        workers=workers,
        truck_values=finished.truck_values,
    )
    saved = SavedPlan(folder, plan, day, (*day.notes, *notes, *plan.notes))
    dated = DatedPlan(plan, day)
    with output.staged(folder) as staging:
        write_plan_sheet(dated, saved.notes, staging / _WORKBOOK)
        output.write_result(staging, "plan", dated, plan_report(dated, saved.notes))
    return saved


def playable_policy(policy: Policy) -> tuple[Policy, list[str]]:
    """The policy or, with a note, one that needs no training in place of code that is missing."""
    if not isinstance(policy, MissingPolicy):
        return policy, []
    return RollingPolicy(), [
        f"The run was priced for the policy {policy.name}, and a run folder stores no code, so "
        "the policy rolling made this plan; --policy file.py:name gives your own."
    ]

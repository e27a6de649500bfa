"""The weeks of a price test in a history: tallied by the test's corridors, then taken out."""

import datetime
import os
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetsim import InputError
from fleetsim.arrays import Bools, Floats, Ints
from pricing.trial import TrialDesign
from scenarios.fitting import trial_dates
from scenarios.fitting.lanes import LaneIndex
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.places import Places
from scenarios.fitting.rates import expected_prices, outliers
from scenarios.fitting.settings import FitSettings
from scenarios.fitting.timeline import FIRST_MONDAY
from scenarios.fitting.trial_elasticity import Tallies, TrialModel
from scenarios.folder.trials import load_trial
from scenarios.tables.names import counted, listing

WEEK = 7
LEAST_UPTAKE = 0.25
NOTABLE_UPTAKE = 0.8


@dataclass(frozen=True, eq=False)
class ObservedTrial:
    """A test as a history shows it: from `first_day` to `last_day`, with its `model`."""

    first_day: datetime.date
    last_day: datetime.date
    model: TrialModel

    def summary(self) -> dict[str, Any]:
        """The test's days, the loads that were compared, and how fully its rates were used."""
        tallies = self.model.tallies
        return {
            "first_day": self.first_day.isoformat(),
            "last_day": self.last_day.isoformat(),
            "loads_before": int(tallies.before.sum()),
            "loads_during": int(tallies.during.sum()),
            "uptake": asdict(self.model.uptake),
        }


def chosen_trial(
    trial: TrialDesign | str | os.PathLike[str] | None,
    start: datetime.date | str | None,
    settings: FitSettings,
) -> tuple[TrialDesign, datetime.date] | None:
    """The test that a fit was given, if any, and its first day."""
    if trial is None and start is None:
        return None
    if trial is None:
        raise InputError("--trial-start needs the test's folder; give it with --trial DIR")
    if start is None:
        raise InputError("give the first day of the test's rates, as --trial-start 2025-03-31")
    if settings.elasticity is not None:
        raise InputError("--elasticity would overrule what --trial measures; give only one of them")
    try:
        day = datetime.date.fromisoformat(str(start)[:10])
    except ValueError:
        raise InputError(f"trial_start is {start!r}; give a date such as 2025-03-31") from None
    return trial if isinstance(trial, TrialDesign) else load_trial(trial), day


def take_out_trial(
    loads: pd.DataFrame,
    days: Ints,
    towns: Places,
    design: TrialDesign,
    start: datetime.date,
    ledger: Ledger,
) -> tuple[pd.DataFrame, Ints, ObservedTrial]:
    """The loads and the covered days at ordinary rates, and what the test's own days show."""
    day_zero = FIRST_MONDAY + days[0]
    day = (loads["time"].to_numpy("M8[D]") - day_zero).astype(np.int64)
    first = int((np.datetime64(start, "D") - day_zero).astype(np.int64))
    covered, end = days - days[0], first + WEEK * design.weeks

    def date(number: int) -> datetime.date:
        return datetime.date.fromisoformat(str(day_zero + number))

    _require_cover(covered, first, end, f"{date(0)} to {date(covered[-1])}", start, ledger)
    rows = _in_corridors(loads.assign(day=day), towns, design, first, end, ledger)
    model = TrialModel(_tallies(rows, design, first, end))
    is_shown = model.uptake.low > 0 and model.uptake.high > LEAST_UPTAKE
    uptake = model.uptake.mean if is_shown else 1.0
    evidence = trial_dates.daily_evidence(rows, uptake, max(end, covered[-1] + 1))
    hint = ""
    if (seen := trial_dates.likeliest_start(evidence)) is not None:
        between = evidence[min(seen, first) : max(seen, first)].sum()
        if abs(seen - first) > 2 and abs(between) > trial_dates.CONVINCING:
            hint = f"The prices suggest that the test began on {date(seen)}, not on {start}."
    if not is_shown and model.uptake.high < 0.5:
        raise InputError(_not_used(model, start, hint), ledger.sheet.file)
    if hint:
        ledger.notes.append(f"{hint} If it did, correct --trial-start.")
    if extra := trial_dates.overrun(evidence[end:]):
        end += extra
        model = TrialModel(_tallies(rows, design, first, end))
        ledger.notes.append(f"The test's rates went on for {counted(extra, 'day')} past its end.")
    in_test = (covered >= first) & (covered < end)
    ledger.notes += _notes(model, int(in_test.sum()), design)
    observed = ObservedTrial(date(first), date(covered[in_test][-1]), model)
    return loads[(day < first) | (day >= end)], days[~in_test], observed


def _require_cover(
    covered: Ints, first: int, end: int, span: str, start: datetime.date, ledger: Ledger
) -> None:
    if not ((covered >= first) & (covered < end)).any():
        problem = f"does not cover the test that began on {start}; export the test's weeks too"
    elif (covered < first).sum() < WEEK:
        problem = (
            f"does not cover a week before the test began on {start}. Each lane is compared "
            "with its own past, so export the months before the test too"
        )
    else:
        return
    raise InputError(
        f"the history runs from {span}, and {problem}, or correct --trial-start", ledger.sheet.file
    )


def _in_corridors(
    loads: pd.DataFrame, towns: Places, design: TrialDesign, first: int, end: int, ledger: Ledger
) -> pd.DataFrame:
    """The rows that belong to the test's corridors, by the test's own markets."""
    # The atlas reads places as a fit does, so its module cannot be imported before this one.
    from scenarios.bids.placing import Atlas

    atlas = Atlas(design.scenario.locations, design.scenario.unit, design.markets)
    market = atlas.markets_of(towns.names, towns.lat, towns.lon)
    ends = {end: market[loads[end]] for end in ("origin", "destination")}
    known = pd.MultiIndex.from_frame(design.corridors[list(ends)])
    corridor = known.get_indexer(pd.MultiIndex.from_arrays(list(ends.values())))
    rows = loads.assign(corridor=corridor, **ends)[corridor >= 0]
    is_before = (rows["day"] < first).to_numpy()
    for when, is_then in (("before", is_before), ("during", ~is_before & (rows["day"] < end))):
        if not (is_then & rows["won"] & rows["revenue"].notna()).any():
            raise InputError(
                f"no load with a price is on a lane of the test {when} it. The test's places "
                f"include {listing(atlas.names, 3)}, and the history's {listing(towns.names, 3)}; "
                "give the history that the test was made for, with the same --column flags",
                ledger.sheet.file,
            )
    step = design.corridors["step"].to_numpy()[rows["corridor"]]
    charged = _charged(rows, is_before, len(design.scenario.locations))
    return rows[["day", "corridor", "won"]].assign(step=step, charged=charged)


def _charged(rows: pd.DataFrame, is_before: Bools, markets: int) -> Floats:
    """The log of each row's price over what such a load paid before the test."""
    kind = pd.factorize(rows["equipment"], sort=True)[0] + 1 if "equipment" in rows else 0
    by_kind = pd.DataFrame({end: rows[end] + markets * kind for end in ("origin", "destination")})
    lanes = LaneIndex.of(by_kind, int(by_kind.to_numpy().max()) + 1)
    revenue, miles = rows["revenue"].to_numpy(), rows["miles"].to_numpy()
    revenue = np.where(outliers(revenue, miles, lanes), np.nan, revenue)
    usual = expected_prices(np.where(is_before, revenue, np.nan), miles, lanes)
    return np.asarray(np.log(revenue / usual))


def _tallies(rows: pd.DataFrame, design: TrialDesign, first: int, end: int) -> Tallies:
    corridors = design.corridors
    before, during = rows[rows["day"] < first], rows[rows["day"].between(first, end - 1)]

    def total(some: pd.DataFrame, values: "pd.Series[float] | pd.Series[bool]") -> Floats:
        return np.asarray(np.bincount(some["corridor"], values, len(corridors)), dtype=float)

    priced = total(during, during["charged"].notna())
    return Tallies(
        before=total(before, before["won"]),
        during=total(during, during["won"]),
        priced=priced,
        charged=total(during, during["charged"].fillna(0.0)) / np.maximum(priced, 1),
        change=corridors["change"].to_numpy(),
        step=corridors["step"].to_numpy(),
    )


def _not_used(model: TrialModel, start: datetime.date, hint: str) -> str:
    gap = 2 * np.average(np.abs(model.tallies.step), weights=model.tallies.before)
    return (
        f"the test's rates were not used from {start}: the lanes that were to go up moved "
        f"{gap * model.uptake.mean:+z.1%} in price against those that were to go down, and "
        f"{gap:+.1%} was planned. {hint}{' ' * bool(hint)}Correct --trial or --trial-start, or "
        "fit without them"
    )


def _notes(model: TrialModel, days: int, design: TrialDesign) -> list[str]:
    notes = [
        f"The {counted(days, 'day')} of the price test count only toward the elasticity. Today's "
        "rates and volumes come from the other days."
    ]
    if days <= WEEK * (design.weeks - 1):
        notes.append(
            f"The history covers only {days} of the test's {WEEK * design.weeks} days, so the "
            "interval is wider than it could be."
        )
    if model.uptake.low > 0 and model.uptake.high < 1 and model.uptake.mean < NOTABLE_UPTAKE:
        notes.append(
            f"Prices moved only {model.uptake.mean:.0%} as far apart as the test planned. The "
            "estimate goes by what was charged, and is less precise for it."
        )
    return notes

"""The report of `fleetsim optimize`."""

import numpy as np

from fleetsim_app.fleet_summary import describe, limit_notices, lock_notices
from fleetsim_app.reports import fleet_evidence
from fleetsim_app.reports.bound_wording import headroom, share_reached
from fleetsim_app.reports.fleet_cash import cash_headlines, cash_notices
from fleetsim_app.reports.fleet_hedge import hedge_sections, worst_headline
from fleetsim_app.reports.fleet_history import history_section
from fleetsim_app.reports.fleet_spot import spot_sections
from fleetsim_app.reports.frame import Headline, Report, Section, Table
from fleetsim_app.reports.hedge_wording import hedge_notices
from fleetsim_app.reports.maps import maps
from fleetsim_app.reports.wording import (
    amount,
    block_changes,
    decimals,
    distance,
    elasticity_notice,
    market_headers,
    percent,
    span,
    spelt_interval,
)
from fleetsim_app.settling_notices import run_notices
from pricing import Explanation, FleetResult
from pricing.explanation.blocks import rates_by_block
from pricing.explanation.reasons import UNCHANGED
from scenarios.tables.names import counted

_MOST_BLOCKS = 3
_MOST_ROWS = 20_000
_PAGE_ROWS = 10
_THIN_HISTORY = 5
# Trucks that are mostly idle while many loads go unserved are spread too thinly over the markets.
_IDLE_FLEET, _MANY_MISSED = 0.5, 0.25


def fleet_report(explanation: Explanation, name: str) -> Report:
    result, gain = explanation.result, fleet_evidence.gain_section(explanation)
    sections = [
        *hedge_sections(explanation),
        gain,
        *spot_sections(result),
        Section("The network", maps(explanation)),
        _lanes(explanation),
        fleet_evidence.operations_section(result),
        _markets(explanation),
        fleet_evidence.search_section(result),
    ]
    if explanation.history:
        sections.insert(1, history_section(explanation.history, result.scenario))
    if not explanation.lanes["change"].any() and not result.gain.margin:
        sections.remove(gain)
    subtitle = f"{describe(result.scenario)}. {result.scenario.description}"
    title = f"Proposed rates: {name}"
    return Report(title, subtitle, _headlines(explanation), sections, _notices(explanation))


def _headlines(explanation: Explanation) -> list[Headline]:
    result, change = explanation.result, explanation.lanes["change"]
    gain, baseline, per = result.gain, result.baseline.mean, span(result.scenario)
    share = f"{percent(gain.mean / baseline, '+')} " if baseline > 0 else ""
    assumed = ", at an assumed elasticity" if result.scenario.elasticity_source == "assumed" else ""
    up, down = (change >= UNCHANGED).sum(), (change <= -UNCHANGED).sum()
    moves = f"{counted(up, 'lane')} up, {down:,} down"
    money = cash_headlines(result, assumed) or [
        Headline(
            f"Gain {per}", amount(gain.mean, "+"), f"{share}({spelt_interval(gain)}){assumed}"
        ),
        Headline(
            f"Profit {per}", amount(result.profit.mean), f"{amount(baseline)} at today's rates"
        ),
    ]
    return [
        money[0],
        *worst_headline(result),
        *money[1:],
        Headline("Average rate", percent(explanation.what_if.level_change, "+"), moves),
        Headline("Share of the bound", reached, headroom(result))
        if (reached := share_reached(result))
        else Headline("Bound", amount(result.bound), headroom(result)),
    ]


def _notices(explanation: Explanation) -> list[str]:
    result, lanes = explanation.result, explanation.lanes
    notices = [elasticity_notice(result.scenario), *_run_notices(result), *_fit_notices(result)]
    notices += cash_notices(result)
    if explanation.history and explanation.history.warning:
        notices.insert(0, explanation.history.warning)
    revenue = lanes["loads_today"] * lanes["today"] * lanes["miles"]
    thin = lanes["history"] < _THIN_HISTORY
    share = revenue[thin].sum() / (revenue.sum() or 1.0)
    if share > 0.25:
        notices.append(
            f"{thin.sum():,} of {len(lanes):,} lanes, with {share:.0%} "
            f"of today's revenue, have under {_THIN_HISTORY} loads of history. Their rates and "
            "volumes lean on their markets, so check them before you quote."
        )
    return notices


def _run_notices(result: FleetResult) -> list[str]:
    notices = [*hedge_notices(result), *limit_notices(result.scenario), *lock_notices(result)]
    if result.given_policy:
        notices.append(
            f"These rates were found for the dispatch policy {result.given_policy}. Every figure "
            "but the bound assumes it, today's profit and the break-even rates included."
        )
    if result.profit.low > result.bound and result.profit.margin:
        notices.append("The simulated profit is above the bound, so it could not last.")
    notices += run_notices(result)
    if result.gain.high < 0 and not result.kept_today:
        notices.append("These rates earn less than today's.")
    elif result.gain.low <= 0 < result.gain.margin and not result.kept_today:
        notices.append(
            "The gain's interval includes zero: these rates may earn no more than today's."
        )
    if not result.replications:
        notices.append(
            "Profits here are exact for loads that are known in advance, and random loads will "
            "earn less. Break-even rates and truck values do allow for chance."
        )
    return notices


def _fit_notices(result: FleetResult) -> list[str]:
    today = {name: figure.mean for name, figure in result.baseline_operations.items()}
    missed = 1 - today["loads_taken"] / (today["loads_offered"] or np.nan)
    # A scenario that has its history is held to that instead.
    is_fitted = not (np.isnan(result.scenario.lanes.history).all() or result.scenario.history)
    if not (is_fitted and missed > _MANY_MISSED and today["utilisation"] < _IDLE_FLEET):
        return []
    return [
        f"At today's rates the simulated fleet misses {missed:.0%} of the loads, though it is "
        f"loaded only {today['utilisation']:.0%} of the time: a load is lost unless a truck is "
        "already in its market. If the real fleet does better, fit fewer, larger markets, or "
        "give --acceptance."
    ]


def _lanes(explanation: Explanation) -> Section:
    result, lanes = explanation.result, explanation.lanes
    scenario, rates = result.scenario, result.prices.rates
    blocks = rates_by_block(explanation)
    by_block = {block.name: block.proposed for block in blocks if len(blocks) <= _MOST_BLOCKS}
    lanes = lanes.assign(**by_block)
    headers = {
        "origin": "Origin",
        "destination": "Destination",
        "equipment": "Equipment",
        "lane": "Lane",
        "today": "Today",
        **{name: f"Proposed, {name}" for name in by_block},
        "proposed": "Proposed",
        "change": "Change",
        "break_even": "Break-even",
        "miles": distance(scenario).capitalize(),
        "loads_hauled": "Loads",
        "margin": "Margin",
        "history": "History",
        "reason": "Why",
    }
    revenue = (lanes["today"] * lanes["miles"] * lanes["loads_today"]).to_numpy()
    stake = lanes["change"].abs().to_numpy() * revenue
    rows = lanes.iloc[np.lexsort((-revenue, -stake))[:_MOST_ROWS]]
    rows = rows.filter(list(headers)).dropna(axis="columns", how="all").rename(columns=headers)
    formats = {headers[name]: str(decimals(lanes[name])) for name in ("miles", "margin")}
    formats |= {"Change": "+1%", "Loads": "1", "History": "0", "Why": "note"}
    text = (
        f"Rates are per {scenario.unit}, and the changes that move most money come first. "
        "Break-even is the running cost, plus what the truck is worth at the origin, less what it "
        "is worth on arrival. The more sensitive customers are to price, the thinner the margin "
        "over break-even that earns most."
    )
    if scenario.mean_deadhead:
        text += " The running cost includes the deadhead to the load."
    if scenario.refusal_costs.any():
        text += " Break-even and margin leave out the cost of refusing a load."
    if blocks:
        text += f" {block_changes(blocks)} Rates that name no block are averages."
    elif not (rates == rates[0]).all():
        text += " Rates vary by period: these are averages, and the rate sheet has each period."
    caption = f"Loads are those hauled {span(scenario)}; margin is their revenue less running cost."
    if "History" in rows:
        caption += " History is the number of past loads behind the lane."
    if len(rows) < len(lanes):
        caption += f" These are {len(rows):,} of {len(lanes):,} lanes; the rate sheet has all."
    return Section("Lane by lane", [text, Table(rows, formats, caption, _PAGE_ROWS)])


def _markets(explanation: Explanation) -> Section:
    markets = explanation.markets.sort_values("loads_out", ascending=False, kind="stable")
    rows = market_headers(markets)
    formats = {"Truck value": f"+{decimals(markets['truck_value'])}", "Loads out": "1"}
    text = (
        "A truck's value is how much more it will go on to earn from this market than from an "
        "average one. A load into a market of low value has to pay for getting the truck out again."
    )
    return Section(
        "Market by market", [text, Table(rows, formats | {"Loads in": "1"}, page_rows=_PAGE_ROWS)]
    )

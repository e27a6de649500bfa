"""The page of `fleetsim evaluate`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fleetsim import Estimate
from fleetsim.pricing_rule import rule_of
from fleetsim_app.comparison_job import ComparisonRun
from fleetsim_app.fleet_summary import describe
from fleetsim_app.reports.estimate_bars import estimate_bars, row_axis, rows_height
from fleetsim_app.reports.frame import BLUE, Chart, Headline, Report, Section, Table
from fleetsim_app.reports.wording import amount, cycle, elasticity_notice, span, spelt_interval
from fleetsim_app.settling_notices import unsettled_notices
from pricing.explanation.lanes import lane_rates

_BOX = {"lowerfence": 0.05, "q1": 0.25, "median": 0.5, "q3": 0.75, "upperfence": 0.95}
_MOST_ROWS = 20_000
_SAME_RATE = 1e-9


def comparison_report(run: ComparisonRun, name: str) -> Report:
    scenario, paths = run.scenario, run.comparison.replications
    sections = [_results(run), Section("How much chance matters", [_spread(run)])]
    fixed = {word: prices for word, prices in run.prices.items() if rule_of(prices) is None}
    if len(fixed) > 1:
        sections.insert(1, _rates(replace(run, prices=fixed)))
    subtitle = f"{describe(scenario)}. Each result faced the same {paths:,} draws of the loads."
    return Report(f"Comparison: {name}", subtitle, _headlines(run), sections, _notices(run))


def _names(run: ComparisonRun) -> dict[str, str]:
    """What to call each result: by its prices alone, or its policy, if only that differs."""
    results = run.comparison.results
    for words in zip(*run.words, strict=True):
        if len(set(words)) == len(results) > 1:
            return dict(zip(results, words, strict=True))
    return {name: name for name in results}


def _headlines(run: ComparisonRun) -> list[Headline]:
    """The best result, and its lead over the first and over the next best, ties apart."""
    results, names, per = run.comparison.results, _names(run), span(run.scenario)
    best, *others = sorted(results, key=lambda name: -results[name].profit.mean)
    profit = results[best].profit
    label = f"Highest profit {per}" if others else f"Profit {per}"
    headlines = [Headline(label, amount(profit.mean), f"{names[best]} ({spelt_interval(profit)})")]
    behind = [name for name in others if (results[name].profits != results[best].profits).any()]
    for name in behind:
        if name in (behind[0], next(iter(results))):
            lead = results[best].gain_over(results[name])
            ahead = (results[best].profits > results[name].profits).mean()
            verdict = f"ahead in {ahead:.0%} of the runs" if lead.low > 0 else "too close to call"
            note = f"{spelt_interval(lead)}; {verdict}"
            headlines.append(Headline(f"Lead over {names[name]}", amount(lead.mean, "+"), note))
    return headlines


def _notices(run: ComparisonRun) -> list[str]:
    scenario, terms = run.scenario, run.scenario.terms
    changed = {
        word: prices.rates
        for word, prices in run.prices.items()
        if rule_of(prices) or not np.allclose(prices.rates, terms.rate, rtol=_SAME_RATE)
    }
    notices = [elasticity_notice(scenario)] if changed else []
    notices += _cash_notices(run)
    notices += unsettled_notices(scenario, run.comparison.results)
    for word, rates in changed.items():
        outside = (rates < terms.min_rate * (1 - 1e-6)) | (rates > terms.max_rate * (1 + 1e-6))
        if count := int(outside.any(axis=0).sum()):
            first = scenario.lane_label(int(outside.any(axis=0).argmax()))
            more = f" and {count - 1:,} more" if count > 1 else ""
            notices.append(f"{word} is outside the rate limits on {first}{more}. It ran as given.")
    return notices


def _cash_notices(run: ComparisonRun) -> list[str]:
    """Where profit is net of costs that nobody pays, cash may rank the results otherwise."""
    if not run.scenario.has_notional_costs:
        return []
    names, ((first, start), *later) = _names(run), run.comparison.results.items()
    text = "Profit here is net of an inferred cost for each load refused, which nobody pays."
    for name, result in later:
        gain = result.cash.gain_over(start.cash)
        text += (
            f" In cash, {names[name]} earns {amount(gain.mean, '+')} {span(run.scenario)} "
            f"against {names[first]} ({spelt_interval(gain)})."
        )
    return [text]


def _results(run: ComparisonRun) -> Section:
    comparison, names = run.comparison, _names(run)
    profits = {names[name]: result.profit for name, result in comparison.results.items()}
    charts = [estimate_bars(f"Profit {span(run.scenario)}", profits, sign="")]
    if comparison.differences:
        first = next(iter(profits))
        gains = {names[name]: gain for name, gain in comparison.differences.items()}
        caption = "Taken run by run on the same loads, which makes these intervals narrow."
        charts.append(
            estimate_bars(f"Against {first}", {first: Estimate.exact(0)} | gains, caption)
        )
    headers = {
        "prices": "Prices",
        "policy": "Policy",
        "profit": "Profit",
        "profit_low": "Profit, low",
        "profit_high": "Profit, high",
        "difference": "Against the first",
        "difference_low": "Low",
        "difference_high": "High",
        "hindsight": "With hindsight",
        "hindsight_share": "Share earned",
    }
    rows = run.tables()["results"].filter(list(headers)).rename(columns=headers)
    digits = "0" if rows["Profit"].abs().max() >= 1000 else "2"
    formats = dict.fromkeys(rows.columns, digits) | {"Share earned": "1%"}
    formats |= dict.fromkeys(("Against the first", "Low", "High"), f"+{digits}")
    return Section("Results", [*charts, Table(rows, formats)])


def _rates(run: ComparisonRun) -> Section:
    """The lanes on which the price sets disagree; today's rates are shown but do not count."""
    scenario = run.scenario
    rates = {word: lane_rates(scenario, prices) for word, prices in run.prices.items()}
    rivals = [word for word in rates if word != "today"]
    rivals = rivals if len(rivals) > 1 else list(rates)
    gaps = np.ptp([run.prices[word].rates for word in rivals], axis=0)
    differs = (gaps > _SAME_RATE * scenario.terms.rate).any(axis=0)
    stake = (gaps * scenario.loads).sum(axis=0) * scenario.lanes.miles
    order = np.argsort(-stake, kind="stable")
    ends = scenario.lane_table().rename(columns=str.capitalize)
    rows = pd.concat([ends, pd.DataFrame(rates).add_prefix("Rate: ")], axis="columns")
    text = (
        f"The rates of {' and '.join(rivals)} differ on {differs.sum():,} of {len(rows):,} lanes."
    )
    caption = f"Per {scenario.unit}, averaged over periods. The largest differences come first."
    table = Table(rows.iloc[order[differs[order]][:_MOST_ROWS]], caption=caption, page_rows=10)
    return Section("Where the rates differ", [text, table] if differs.any() else [text])


def _spread(run: ComparisonRun) -> Chart:
    results, names = run.comparison.results, _names(run)
    quantiles = np.quantile([each.profits for each in results.values()], list(_BOX.values()), 1)
    boxes = dict(zip(_BOX, quantiles.tolist(), strict=True)) | {
        "type": "box",
        "orientation": "h",
        "y": list(range(len(results))),
        "hoverinfo": "x",
        "line": {"color": BLUE, "width": 1.5},
    }
    layout = {
        "xaxis": {"hoverformat": ",.0f"},
        "yaxis": row_axis([names[name] for name in results]),
    }
    caption = "Half of the runs fall within the box, and nine in ten within the whiskers."
    if run.scenario.repeats:
        each = cycle(run.scenario)
        caption += f" Each run averages several {each}s, so one {each} varies more than this."
    title = f"Profit {span(run.scenario)}, from run to run"
    figure = {"data": [boxes], "layout": layout}
    return Chart(title, figure, caption, wide=True, height=rows_height(len(results)))

"""The page of `fleetsim evaluate`."""

import numpy as np
import pandas as pd

from fleetsim import Estimate
from fleetsim_app.comparison_job import Crossing
from fleetsim_app.fleet_summary import describe
from fleetsim_app.reports.estimate_bars import estimate_bars
from fleetsim_app.reports.frame import PALETTE, Chart, Headline, Section, Table, label, render
from fleetsim_app.reports.wording import amount, elasticity_notice, interval, percent, span
from pricing.explanation.lanes import lane_rates

_BINS = 30
_MOST_ROWS = 20_000
_SAME_RATE = 1e-9


def comparison_report(crossing: Crossing, name: str) -> str:
    scenario, paths = crossing.scenario, crossing.comparison.replications
    sections = [_results(crossing), Section("How much chance matters", [_spread(crossing)])]
    if len(crossing.prices) > 1:
        sections.insert(1, _rates(crossing))
    subtitle = f"{describe(scenario)}. Each result faced the same {paths:,} draws of the loads."
    return render(
        f"Comparison: {name}", subtitle, _headlines(crossing), sections, _notices(crossing)
    )


def _names(crossing: Crossing) -> dict[str, str]:
    """What to call each result: by its prices alone, or its policy, if only that differs."""
    results = crossing.comparison.results
    for words in zip(*crossing.words, strict=True):
        if len(set(words)) == len(results) > 1:
            return dict(zip(results, words, strict=True))
    return {name: name for name in results}


def _headlines(crossing: Crossing) -> list[Headline]:
    results, names, per = crossing.comparison.results, _names(crossing), span(crossing.scenario)
    best, *others = sorted(results, key=lambda name: -results[name].profit.mean)
    profit = results[best].profit
    if not others:
        return [
            Headline(f"Profit {per}", amount(profit.mean), f"{names[best]}; {interval(profit)}")
        ]
    lead = results[best].gain_over(results[others[0]])
    ahead = (results[best].profits > results[others[0]].profits).mean()
    verdict = "" if lead.low > 0 else ": too close to call"
    return [
        Headline(f"Highest profit {per}", amount(profit.mean), names[best]),
        Headline(f"Lead over {names[others[0]]}", amount(lead.mean, "+"), interval(lead) + verdict),
        Headline("Ahead in", percent(ahead), "of the simulated runs"),
    ]


def _notices(crossing: Crossing) -> list[str]:
    scenario, lanes = crossing.scenario, crossing.scenario.lanes
    changed = {
        word: prices.rates
        for word, prices in crossing.prices.items()
        if not np.allclose(prices.rates, lanes.rate, rtol=_SAME_RATE)
    }
    notices = [elasticity_notice(scenario)] if changed else []
    for word, rates in changed.items():
        outside = (rates < lanes.min_rate * (1 - 1e-6)) | (rates > lanes.max_rate * (1 + 1e-6))
        if count := int(outside.any(axis=0).sum()):
            first = scenario.lane_label(int(outside.any(axis=0).argmax()))
            more = f" and {count - 1:,} more" if count > 1 else ""
            notices.append(f"{word} is outside the rate limits on {first}{more}. It ran as given.")
    return notices


def _results(crossing: Crossing) -> Section:
    comparison, names = crossing.comparison, _names(crossing)
    profits = {names[name]: result.profit for name, result in comparison.results.items()}
    charts = [estimate_bars(f"Profit {span(crossing.scenario)}", profits, sign="")]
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
    rows = crossing.tables()["results"].filter(headers).rename(columns=headers)
    digits = "0" if rows["Profit"].abs().max() >= 1000 else "2"
    formats = dict.fromkeys(rows.columns, digits) | {"Share earned": "1%"}
    formats |= dict.fromkeys(("Against the first", "Low", "High"), f"+{digits}")
    return Section("Results", [*charts, Table(rows, formats)])


def _rates(crossing: Crossing) -> Section:
    """The lanes on which the price sets disagree; today's rates are shown but do not count."""
    scenario = crossing.scenario
    rates = {word: lane_rates(scenario, prices) for word, prices in crossing.prices.items()}
    rivals = [word for word in rates if word != "today"]
    rivals = rivals if len(rivals) > 1 else list(rates)
    gaps = np.ptp([crossing.prices[word].rates for word in rivals], axis=0)
    differs = (gaps > _SAME_RATE * scenario.lanes.rate).any(axis=0)
    stake = (gaps * scenario.loads).sum(axis=0) * scenario.lanes.miles
    order = np.argsort(-stake, kind="stable")
    ends = scenario.lane_table().rename(columns=str.capitalize)
    rows = pd.concat([ends, pd.DataFrame(rates).add_prefix("Rate in ")], axis="columns")
    text = f"{' and '.join(rivals)} differ on {differs.sum():,} of {len(rows):,} lanes."
    caption = f"Per {scenario.unit}, averaged over periods. The largest differences come first."
    table = Table(rows.iloc[order[differs[order]][:_MOST_ROWS]], caption=caption)
    return Section("Where the rates differ", [text, table] if differs.any() else [text])


def _spread(crossing: Crossing) -> Chart:
    results, names = crossing.comparison.results, _names(crossing)
    edges = np.histogram_bin_edges([result.profits for result in results.values()], _BINS)
    curves = [
        {
            "x": ((edges[1:] + edges[:-1]) / 2).tolist(),
            "y": (np.histogram(result.profits, edges)[0] / len(result.profits)).tolist(),
            "name": label(names[name]),
            "mode": "lines",
            "fill": "tozeroy",
            "line": {"shape": "hvh", "width": 1.5, "color": PALETTE[number % len(PALETTE)]},
            "opacity": 0.7,
        }
        for number, (name, result) in enumerate(results.items())
    ]
    layout = {
        "xaxis": {"title": {"text": f"Profit {span(crossing.scenario)}"}},
        "yaxis": {"title": {"text": "Share of runs"}, "tickformat": ".0%"},
    }
    caption = "Each run averages several cycles, so one cycle varies more than this."
    caption = caption if crossing.scenario.repeats else ""
    figure = {"data": curves, "layout": layout}
    return Chart("Profit from run to run", figure, caption, wide=True, height=280)

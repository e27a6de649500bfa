from dataclasses import replace
from pathlib import Path

from fleetsim import Estimate
from fleetsim_app.fleet_summary import say_result
from fleetsim_app.reports.bound_wording import bound_paragraph
from fleetsim_app.reports.fleet import fleet_report
from pricing import explain, optimize


def test_broken_limits_and_a_profit_above_the_bound_are_pointed_out(shuttle, capsys):
    def texts(explanation):
        say_result(explanation, "Shuttle", Path("run"))
        return capsys.readouterr().out, fleet_report(explanation, "Shuttle").html()

    capped = shuttle(vehicles=(8, 2), periods=2, lanes={"max_rate": [1.5, 3]})
    usual = explain(optimize(capped, method="fluid", replications=20))
    said, report = texts(usual)
    assert all("rates break the limits on 1 lane;" in text for text in (said, report))
    assert "above it" not in said
    assert "above the bound" not in report

    said, report = texts(replace(usual, result=replace(usual.result, bound=100.0)))
    assert "came out above it" in said
    assert "above the bound" in report


def test_the_bound_is_told_as_what_other_rates_could_add(shuttle):
    result = optimize(shuttle(repeats=True, period_hours=24), method="fluid", replications=20)
    result = replace(result, profit=Estimate(900, 890, 910), bound=1000.0, bound_kind="market")
    told = bound_paragraph(result)
    assert "no allowed rates could earn more than 100 per week beyond these" in told
    assert "reach 90.0% of it. It is the market bound" in told
    at_a_loss = bound_paragraph(replace(result, profit=Estimate(-900, -910, -890), bound=-500.0))
    assert "more than 400 per week" in at_a_loss
    assert "%" not in at_a_loss


def test_with_no_change_there_is_no_gain_to_chart_and_the_largest_lane_is_first(shuttle):
    fixed = {"rate": [2, 2], "min_rate": [2, 2], "max_rate": [2, 2]}
    scenario = shuttle(periods=2, loads=(2, 10), lanes=fixed)
    report = fleet_report(explain(optimize(scenario, method="fluid", replications=20)), "Shuttle")
    sections = {section.title: section for section in report.sections}
    assert "What the gain rests on" not in sections
    origins = sections["Lane by lane"].blocks[-1].rows["Origin"].tolist()
    assert origins == list(scenario.locations.names)[::-1]

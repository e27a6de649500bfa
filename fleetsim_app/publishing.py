"""What the commands write, for a result that was worked out in Python."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from fleetsim import Comparison, InputError, Simulation
from fleetsim_app import output
from fleetsim_app.commands.fit import write_fit
from fleetsim_app.comparison_job import ComparisonRun
from fleetsim_app.reports.comparison import comparison_report
from fleetsim_app.reports.fleet import fleet_report
from fleetsim_app.reports.frame import Report
from fleetsim_app.reports.rate_sheet import write_rate_sheet
from fleetsim_app.reports.robust import robust_report
from fleetsim_app.reports.robust_network import network_report
from fleetsim_app.reports.routing import routing_report
from fleetsim_app.reports.study import study_report
from fleetsim_app.reports.toll_revision import replay_report, revision_report
from fleetsim_app.reports.tolls import toll_report
from fleetsim_app.runs import write_run
from fleetsim_app.studies import StudyResult
from pricing import Explanation, FleetResult, RobustResult, RoutingResult, TollResult, explain
from pricing.robust import RobustNetworkResult, TollReplay, TollRevision
from scenarios import FitResult

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Priced = FleetResult | Explanation
Robust = RobustResult | RobustNetworkResult | TollRevision | TollReplay
Reportable = Priced | Comparison | RoutingResult | TollResult | Robust

_COMMANDS = {
    RoutingResult: "route",
    TollResult: "toll",
    RobustResult: "robust-toll",
    RobustNetworkResult: "robust-toll",
    TollRevision: "revise-toll",
    TollReplay: "replay-toll",
}
_NAME = "Your network"
_REMEDY = "give a result of optimize, compare, route, toll, robust_toll"


def save_run(
    result: Reportable | Simulation | FitResult,
    folder: str | PathLike[str],
    *,
    name: str | None = None,
    overwrite: bool = False,
) -> Path:
    """Write the folder that the result's command would, and give its path.

    For a result of `optimize` that is the rates, policy, scenario, rate sheet and report, which
    `load_run` and the commands can open. `name` is the report's, by default the folder's.
    """
    if not isinstance(result, Reportable | Simulation | FitResult):
        raise InputError(f"a {type(result).__name__} has no run folder; {_REMEDY}, simulate or fit")
    out = output.choose_folder(Path(folder), "run", overwrite=overwrite)
    name = name or out.resolve().name
    with output.staged(out) as staging:
        if isinstance(result, Priced):
            write_run(staging, _explained(result), name)
        elif isinstance(result, FitResult):
            write_fit(result, staging)
        elif isinstance(result, Simulation):
            output.write_result(staging, "simulate", result)
        elif isinstance(result, Comparison):
            output.write_result(staging, "evaluate", ComparisonRun.of(result), report(result, name))
        else:
            output.write_result(staging, _COMMANDS[type(result)], result, report(result, name))
    return out


def report(result: Reportable | StudyResult, name: str = _NAME) -> Report:
    """The result's report, which a notebook shows as it is.

    A result of `optimize` is first explained, which takes some simulating. To pay for that only
    once, pass `explain(result)` here and to the other functions of this kind.
    """
    if isinstance(result, Priced):
        return fleet_report(_explained(result), name)
    if isinstance(result, Comparison):
        return comparison_report(ComparisonRun.of(result), name)
    if isinstance(result, RoutingResult):
        return routing_report(result, name)
    if isinstance(result, TollResult):
        return toll_report(result, name)
    if isinstance(result, RobustResult):
        return robust_report(result, name)
    if isinstance(result, RobustNetworkResult):
        return network_report(result, name)
    if isinstance(result, TollRevision):
        return revision_report(result, name)
    if isinstance(result, TollReplay):
        return replay_report(result, name)
    if isinstance(result, StudyResult):
        return study_report(result)
    raise InputError(f"a {type(result).__name__} has no report; {_REMEDY} or run_study")


def figures(result: Reportable | StudyResult) -> dict[str, "Figure"]:
    """The charts and maps of the result's report, as Plotly figures by their titles."""
    return report(result).figures()


def save_rate_sheet(result: Priced, file: str | PathLike[str], name: str = _NAME) -> None:
    """Write the workbook of proposed rates and their reasons."""
    write_rate_sheet(_explained(result), name, Path(file))


def _explained(result: Priced) -> Explanation:
    return result if isinstance(result, Explanation) else explain(result)

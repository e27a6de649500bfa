"""The figures of docs/routing.md: `python -m benchmarks.routing [PART]...`.

Times are seconds of processor time on one thread.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import TypeVar

import clarabel
import numpy as np
import pandas as pd
from plotly.subplots import make_subplots
from scipy import sparse

from benchmarks.common import SHARED, run_parts, show
from benchmarks.pictures import IMAGES, save_picture
from fleetsim import Estimate
from fleetsim_app.reports.frame import PALETTE
from pricing.routing import RoutingProblem, RoutingResult, RoutingSettings, route
from pricing.solvers import Outcome, Solution, solve_quadratic
from pricing.status import Clock
from scenarios.routing import generate_routing, load_routing

PICTURE = IMAGES / "routing-convergence.png"
NETWORKS = (
    "cases/routing-10",
    "cases/routing-50",
    "data/networks/SiouxFalls_net.tntp",
    "data/networks/Anaheim_net.tntp",
)
INSTANCES = 40
INTERCEPTS = ((7, 11), (9, 13), (11, 15), (13, 17))
MEASURES = {
    "loss": "Loss",
    "volume_error": "Volumes, squared distance",
    "path_error": "Path flows, squared distance",
    "arc_error": "Arc flows, squared distance",
}
RUNS = {
    "Frank-Wolfe": ("frank-wolfe", "strongly-concave", False),
    "Primal-dual": ("primal-dual", "strongly-concave", False),
    "Primal-dual, kinked": ("primal-dual", "strongly-concave", True),
    "Primal-dual, step 1/√t": ("primal-dual", "square-root", False),
}

Answer = TypeVar("Answer")


def timed(job: Callable[[], Answer]) -> tuple[Answer, float]:
    start = time.process_time()
    return job(), time.process_time() - start


def solve(problem: RoutingProblem, method: str = "exact", **settings) -> RoutingResult:
    return route(problem, method=method, settings=RoutingSettings(baselines=False, **settings))


def merged_flows(problem: RoutingProblem) -> tuple[sparse.csr_array, sparse.csr_array, np.ndarray]:
    """Columns are the pairs' volumes, then a flow for each origin and arc that it may use.

    Returns the rows that conserve flow, the rows that load each arc, and the flows' costs.
    """
    arcs, demands = problem.arcs, problem.demands
    origins, commodity = np.unique(demands.origin, return_inverse=True)
    nodes, pairs = len(problem.nodes), len(demands)
    node = sparse.eye_array(nodes, format="csc")
    balance = sparse.eye_array(len(origins) * nodes, format="csc")
    sold = balance[:, commodity * nodes + demands.destination]
    net_inflow = node[:, arcs.destination] - node[:, arcs.origin]
    flows = sparse.kron(sparse.eye_array(len(origins)), net_inflow)
    # An origin's own balance follows from the others.
    needed = (np.arange(nodes) != origins[:, None]).ravel()
    conserved = sparse.hstack([-sold, flows], format="csr")[needed]
    shared = [sparse.csr_array((len(arcs), pairs)), *[sparse.eye_array(len(arcs))] * len(origins)]
    allowed = (problem.through[arcs.origin] | (arcs.origin == origins[:, None])).ravel()
    columns = np.append(np.ones(pairs, bool), allowed)
    loads = sparse.hstack(shared, format="csr")
    return conserved[:, columns], loads[:, columns], np.tile(arcs.cost, len(origins))[allowed]


def solve_whole(problem: RoutingProblem, factoriser: str, time_limit: float) -> Solution:
    """The whole problem as one QP. Straight curves only."""
    arcs, demands = problem.arcs, problem.demands
    conserved, loads, cost = merged_flows(problem)
    balanced = np.zeros(conserved.shape[0])
    return solve_quadratic(
        np.append(demands.intercept, -cost),
        sparse.diags_array(np.append(2 * demands.slope, np.zeros(len(cost)))),
        sparse.vstack([conserved, loads]),
        np.append(balanced, np.full(len(arcs), -np.inf)),
        np.append(balanced, arcs.capacity),
        time_limit=time_limit,
        options={"direct_solve_method": factoriser},
    )


def solve_cones(problem: RoutingProblem, curve: str, factoriser: str) -> float:
    """The profit of the whole problem as one cone programme, for the generator's curves.

    With `u` a pair's volume over today's, its revenue over today's is √u at a constant elasticity.
    On the logit curve it is `u + u ln((2 − u) / u) / 4`. A last column for each pair holds the
    part of this that is not linear.
    """
    demands, pairs = problem.demands, len(problem.demands)
    conserved, loads, cost = merged_flows(problem)
    width = 2 * pairs + len(cost)
    column = sparse.eye_array(width, format="csr")
    share, part = sparse.diags_array(1 / demands.volume) @ column[:pairs], column[-pairs:]
    if curve == "logit":
        cone, slots, constants = clarabel.ExponentialConeT(), [part, share, -share], [0, 0, 2]
        linear, weight = demands.price, 1 / 4
    else:
        cone, slots, constants = clarabel.PowerConeT(0.5), [share, 0 * share, part], [0, 1, 0]
        linear, weight = np.zeros(pairs), 1
    by_pair = np.arange(3 * pairs).reshape(3, pairs).T.ravel()
    flows = column[:-pairs]
    rows = [conserved @ flows, loads @ flows, -flows, -sparse.vstack(slots, format="csr")[by_pair]]
    limits = [np.zeros(conserved.shape[0]), problem.arcs.capacity, np.zeros(width - pairs)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, factoriser
    answer = clarabel.DefaultSolver(
        sparse.csc_matrix((width, width)),
        np.concatenate([-linear, cost, -weight * demands.price * demands.volume]),
        sparse.csc_matrix(sparse.vstack(rows)),
        np.concatenate([*limits, np.tile(constants, pairs)]),
        [
            clarabel.ZeroConeT(len(limits[0])),
            clarabel.NonnegativeConeT(len(limits[1]) + len(limits[2])),
            *[cone] * pairs,
        ],
        settings,
    ).solve()
    return -answer.obj_val


def best_whole(problem: RoutingProblem) -> tuple[float, float]:
    """The profit and seconds of the whole QP, with the faster of Clarabel's two factorisers."""
    clock = Clock()
    runs = [timed(partial(solve_whole, problem, "faer", np.inf))]
    runs.append(timed(partial(solve_whole, problem, "qdldl", clock.seconds)))
    solved = [(run.objective, seconds) for run, seconds in runs if run.outcome is Outcome.OPTIMAL]
    return min(solved, key=lambda run: run[1])


def exact() -> None:
    """The exact method beside the whole problem given to Clarabel."""
    problems = {name: load_routing(SHARED / name) for name in NETWORKS}
    rows: list[dict[str, object]] = []
    for name, problem in problems.items():
        result, seconds = timed(partial(solve, problem))
        profit, whole_seconds = best_whole(problem)
        rows.append(
            {
                "network": name,
                "arcs": len(problem.arcs),
                "pairs": len(problem.demands),
                "profit": f"{result.profit:,.4f}",
                "gap": f"{result.gap:.0e}",
                "seconds": f"{seconds:.3g}",
                "whole QP": f"{profit:,.4f}",
                "its seconds": f"{whole_seconds:.3g}",
                "ratio": f"{whole_seconds / seconds:.1f}",
            }
        )
    show("The exact method, and the merged-origin QP", rows)


def curves() -> None:
    """Logit and constant elasticity: every method, and the whole problem as a cone programme."""
    rows: list[dict[str, object]] = []
    for curve, nodes in product(("logit", "constant"), (10, 30)):
        problem = generate_routing(nodes, curve=curve)
        result, seconds = timed(partial(solve, problem))
        runs = [timed(partial(solve_cones, problem, curve, each)) for each in ("faer", "qdldl")]
        profit, whole_seconds = min(runs, key=lambda run: run[1])
        row: dict[str, object] = {"curve": curve, "nodes": nodes, "profit": f"{result.profit:,.4f}"}
        row |= {"gap": f"{result.gap:.0e}", "seconds": f"{seconds:.2f}"}
        row |= {"cones": f"{profit:,.4f}", "its seconds": f"{whole_seconds:.2f}"}
        for method in ("frank-wolfe", "primal-dual") if nodes == 10 else ():
            loss = 1 - solve(problem, method, iterations=1000).profit / result.profit
            row[f"{method} loss"] = f"{loss:.0e}"
        rows.append(row)
    show("Curves, with the published methods' loss after 1,000 iterations", rows)


def limits() -> None:
    """What limits on paths cost, in profit and in time."""
    problem = generate_routing(50, timed=True)
    rows: list[dict[str, object]] = []
    for limit in ({}, {"max_time": 5}, {"max_legs": 1}):
        limited = replace(problem, demands=replace(problem.demands, **limit))
        result, seconds = timed(partial(solve, limited))
        figures = {"profit": f"{result.profit:,.0f}", "status": result.status}
        rows.append({"limit": limit, **figures, "seconds": f"{seconds:.2f}"})
    show("Limits on every path, at 50 nodes", rows)


def iterations() -> None:
    """Section 5.3: the time of 10,000 iterations at 10 nodes."""
    rows: list[dict[str, object]] = []
    for name, (method, step_rule, kinked) in list(RUNS.items())[:3]:
        problem = generate_routing(kinked=kinked)
        result, seconds = timed(partial(solve, problem, method, step_rule=step_rule, tolerance=0))
        rows.append({"run": name, "seconds": f"{seconds:.1f}", "gap": f"{result.gap:.0e}"})
    show("10,000 iterations at 10 nodes", rows)


def rates() -> None:
    """Figures 8 and 11: the four measures, and their slopes on logarithmic axes."""
    traces = {
        name: solve(
            generate_routing(kinked=kinked), method, step_rule=rule, tolerance=0, measure=True
        ).trace.iloc[1:]
        for name, (method, rule, kinked) in RUNS.items()
    }
    rows: list[dict[str, object]] = []
    for name, trace in traces.items():
        late = trace[trace["iteration"] >= 100]
        figures = {key: f"{late[key].iloc[-1]:.1e} ({slope(late, key):.2f})" for key in MEASURES}
        rows.append({"run": name, **figures})
    show("After 10,000 iterations (slope from iteration 100)", rows)
    draw(traces, PICTURE)


def slope(trace: pd.DataFrame, measure: str) -> float:
    return float(np.polyfit(np.log(trace["iteration"]), np.log(trace[measure]), 1)[0])


def draw(traces: dict[str, pd.DataFrame], path: Path) -> None:
    figure = make_subplots(2, 2, subplot_titles=list(MEASURES.values()), vertical_spacing=0.14)
    for (name, trace), colour in zip(traces.items(), PALETTE, strict=False):
        for place, measure in enumerate(MEASURES):
            line = {"name": name, "line_color": colour, "showlegend": place == 0}
            panel = {"row": place // 2 + 1, "col": place % 2 + 1}
            figure.add_scatter(x=trace["iteration"], y=trace[measure], **line, **panel)
    figure.update_xaxes(type="log", dtick=1).update_xaxes(title="Iteration", row=2)
    figure.update_yaxes(type="log", dtick=2, exponentformat="power")
    margin = {"l": 50, "r": 20, "t": 30, "b": 20}
    figure.update_layout(template="plotly_white", margin=margin, legend={"orientation": "h"})
    save_picture(figure, path)


def sizes() -> None:
    """Figures 9 and 10: time an iteration, paths generated and the loss, by network size."""
    rows: list[dict[str, object]] = []
    for nodes in (10, 20, 30, 40):
        problem = generate_routing(nodes)
        best, seconds = timed(partial(solve, problem))
        row: dict[str, object] = {"nodes": nodes, "exact seconds": round(seconds, 2)}
        for method in ("frank-wolfe", "primal-dual"):
            result, seconds = timed(partial(solve, problem, method, iterations=100))
            trace = result.trace.assign(loss=1 - result.trace["objective"] / best.profit)
            row[f"{method} ms"] = round(1000 * seconds / 100, 1)
            row[f"{method} paths"] = trace["paths"].iloc[-1]
            rate = slope(trace[trace["iteration"] >= 10], "loss")
            row[f"{method} loss"] = f"{trace['loss'].iloc[-1]:.2%} ({rate:.2f})"
        rows.append(row)
    show("100 iterations (slope from iteration 10)", rows)


def comparison() -> None:
    """Figures 1 to 3 and 5 to 7: the three settings, with 95% intervals."""
    rows: list[dict[str, object]] = []
    for kinked, intercepts in product((False, True), INTERCEPTS):
        problems = (
            generate_routing(intercepts=intercepts, kinked=kinked, seed=seed)
            for seed in range(INSTANCES)
        )
        samples = pd.DataFrame([three_settings(route(problem)) for problem in problems])
        estimates = {name: str(Estimate.of(values)) for name, values in samples.items()}
        spread = round(samples["gain together"].std(), 1)
        rows.append({"kinked": kinked, "intercepts": intercepts, **estimates, "deviation": spread})
    show(f"The three settings on {INSTANCES} instances a row", rows)


def three_settings(result: RoutingResult) -> dict[str, float]:
    only, then = result.baselines.values()
    return {
        "profit only": only.profit,
        "gain then": 100 * (then.profit / only.profit - 1),
        "gain together": 100 * (result.profit / only.profit - 1),
        "use only": 100 * only.capacity_use,
        "use then": 100 * then.capacity_use,
        "use together": 100 * result.plan.capacity_use,
        "profitable paths": only.profitable_paths() / len(only.prices),
    }


if __name__ == "__main__":
    # Compile before anything is timed.
    small = generate_routing(3, curve="logit")
    solve(replace(small, demands=replace(small.demands, max_legs=1)))
    run_parts(exact, curves, limits, iterations, rates, sizes, comparison)

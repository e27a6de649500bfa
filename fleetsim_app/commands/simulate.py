"""`fleetsim simulate`: one run in the event engine, and its log."""

from typing import Annotated

import typer

from fleetsim_app import options


def simulate(
    scenario: options.ScenarioFolder,
    prices: Annotated[str, typer.Option(metavar="FILE", help=options.RULES_HELP)] = "today",
    policy: Annotated[str, typer.Option(metavar="P", help=options.POLICY_HELP)] = "adp",
    warm_up: options.WarmUp = None,
    solver: options.Solver = "compiled",
    seed: options.Seed = 0,
    workers: options.Workers = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Simulate the fleet once, and log its offers, departures and arrivals."""
    import fleetsim
    from fleetsim.horizon import Horizon
    from fleetsim_app import choices, console, fleet_summary, output
    from fleetsim_app.user_code import prints_aside
    from scenarios import load

    problem = load(scenario, notify=console.note)
    warm_up = Horizon.of(problem, warm_up).warm_up
    with prints_aside():
        rates = choices.choose_prices(prices, problem, console.note)
    inputs = [scenario, *choices.files_named([prices, policy])]
    folder = output.choose_folder(out, "simulation", overwrite=overwrite, inputs=inputs)
    with prints_aside(), console.progress_display() as progress:
        make_policy = choices.choose_policy(
            policy, problem, solver=solver, seed=seed, workers=workers, progress=progress
        )
        result = fleetsim.simulate(problem, rates, make_policy(rates), seed=seed, warm_up=warm_up)
    output.save_result(
        folder, "simulate", result, prices=prices, policy=policy, seed=seed, warm_up=warm_up
    )
    if as_json:
        console.say_json({**result.summary(), "out": folder})
        return
    profit = [fleet_summary.profit_label(problem), f"{result.profit:,.0f}"]
    console.say_table([profit, *fleet_summary.figure_rows(result.figures)])
    console.say("\nThis is one simulated run. For expected profit, use fleetsim evaluate.")
    console.say(f"Events: {folder / 'events.csv'}")

"""The flags of `fleetsim price` that the page offers, in an analyst's words."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Setting:
    """The flag `name`. `assumed` says what happens if it is left blank."""

    name: str
    label: str
    assumed: str
    kind: str = "text"
    choices: tuple[tuple[str, str], ...] = ()


ASSUMED = (
    Setting("vehicles", "Trucks", "Counted in the file, or as many as could haul its loads."),
    Setting(
        "elasticity",
        "Price sensitivity",
        "A rate 1% higher loses 3% of a lane's loads, unless the file has quotes won and lost.",
    ),
    Setting(
        "hedge",
        "If that is wrong",
        "Rates must not lose at half or twice that sensitivity (0.5:2), or as quotes suggest.",
    ),
    Setting("max-change", "Largest change", "No rate moves by more than 15%."),
    Setting("markets", "Markets", "Towns are grouped into as many markets as the loads support."),
    Setting(
        "demand",
        "The rows are",
        "The file shows whether they are loads that you hauled, or all that were on offer.",
        choices=(("hauled", "Loads hauled"), ("offered", "All on offer")),
    ),
    Setting("acceptance", "Share accepted", "You hauled 95% of the loads that you were offered."),
    Setting("notice", "Days of notice", "As the booking dates show, or else 2 days."),
)
FURTHER = (
    Setting("refusal-cost", "Cost of refusing a load", "Inferred from the share accepted."),
    Setting("miles-per-period", "Miles a day", "A truck covers 500 miles a day."),
    Setting("since", "First day", "The history is used from its start.", "date"),
    Setting("until", "Last day", "The history is used to its end.", "date"),
    Setting("scale", "Multiply volumes by", "The file has all of your loads."),
    Setting("time-limit", "Time limit, in seconds", "The search goes on while it gains."),
    Setting("seed", "Seed", "0. The same seed gives the same rates."),
)
COSTS = {"mile": "cost-per-mile", "km": "cost-per-km"}
# These belong to the search, and so also hold when a run is priced again.
OF_THE_SEARCH = ("hedge", "time-limit", "seed")


def typed_settings(form: Mapping[str, str]) -> dict[str, str]:
    """The fields of the form, and nothing else that came with it."""
    names = ("cost", "unit", *(setting.name for setting in (*ASSUMED, *FURTHER)))
    return {name: form[name].strip() for name in names if form.get(name, "").strip()}


def as_flags(settings: Mapping[str, str], only: Collection[str] | None = None) -> list[str]:
    """Each value is joined to its flag, so that none can be taken for a flag itself."""
    cost = COSTS.get(settings.get("unit", ""), COSTS["mile"])
    named = {cost if name == "cost" else name: text for name, text in settings.items()}
    wanted = named.keys() - {"unit"} if only is None else only
    return [f"--{name}={text}" for name, text in named.items() if name in wanted]

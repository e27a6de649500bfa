"""The flags of `fleetsim price` that the page offers, in an analyst's words."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Setting:
    """The flag `name`. `assumed` says what happens if it is left blank.

    `example` shows how to write a value. A flag of the `kind` "switch" takes none.
    """

    name: str
    label: str
    assumed: str
    example: str = ""
    kind: str = "text"
    choices: tuple[tuple[str, str], ...] = ()


ASSUMED = (
    Setting("vehicles", "Trucks", "Counted in the file, or as many as could haul its loads.", "50"),
    Setting(
        "elasticity",
        "Price sensitivity",
        "An elasticity of 3: a rate 1% higher loses 3% of a lane's loads. Quotes won and lost, or "
        "a price test, measure it instead.",
        "2",
    ),
    Setting(
        "hedge",
        "Hedge",
        "Rates must not lose money if customers are half or twice that sensitive.",
        "0.8:1.5 or none",
    ),
    Setting("max-change", "Largest change", "No rate moves by more than 15%.", "10% or none"),
    Setting(
        "markets",
        "Markets",
        "Towns are grouped into as many markets as the loads support.",
        "30 or none",
    ),
    Setting(
        "demand",
        "The rows are",
        "The file shows whether they are loads that you hauled, or all that were on offer.",
        choices=(("hauled", "Loads hauled"), ("offered", "All on offer")),
    ),
    Setting(
        "acceptance", "Share accepted", "You hauled 95% of the loads that you were offered.", "85%"
    ),
    Setting("notice", "Days of notice", "As the booking dates show, or else 2 days.", "1"),
)
# Its choices are the tests in the page's folder.
TEST = Setting("trial", "Price test", "No test was run while these loads were hauled.")
TEST_START = Setting(
    "trial-start",
    "First day of the test",
    "The day when you began to charge its rates.",
    kind="date",
)
FURTHER = (
    Setting("refusal-cost", "Cost of refusing a load", "Inferred from the share accepted.", "200"),
    Setting(
        "no-split-equipment",
        "One fleet",
        "Each kind of equipment in the file has its own trucks and rates.",
        kind="switch",
        choices=(("yes", "Keep them as one"),),
    ),
    Setting("miles-per-period", "Miles a day", "A truck covers 500 miles a day.", "900"),
    Setting("since", "First day", "The history is used from its start.", kind="date"),
    Setting("until", "Last day", "The history is used to its end.", kind="date"),
    Setting("scale", "Multiply volumes by", "The file has all of your loads.", "2"),
    Setting("time-limit", "Time limit, in seconds", "The search goes on while it gains.", "60"),
    Setting("seed", "Seed", "0. The same seed gives the same rates.", "1"),
)
ALL = (*ASSUMED, TEST, TEST_START, *FURTHER)
COSTS = {"mile": "cost-per-mile", "km": "cost-per-km"}
# These belong to the search, and so also hold when a run is priced again.
OF_THE_SEARCH = ("hedge", "time-limit", "seed")


def typed_settings(form: Mapping[str, str]) -> dict[str, str]:
    """The fields of the form, and nothing else that came with it."""
    names = ("cost", "unit", *(setting.name for setting in ALL))
    return {name: form[name].strip() for name in names if form.get(name, "").strip()}


def as_flags(settings: Mapping[str, str], only: Collection[str] | None = None) -> list[str]:
    """Each value is joined to its flag, so that none can be taken for a flag itself."""
    cost = COSTS.get(settings.get("unit", ""), COSTS["mile"])
    named = {cost if name == "cost" else name: text for name, text in settings.items()}
    wanted = named.keys() - {"unit"} if only is None else only
    switches = {setting.name for setting in ALL if setting.kind == "switch"}
    return [
        f"--{name}" if name in switches else f"--{name}={text}"
        for name, text in named.items()
        if name in wanted
    ]


def in_words(settings: Mapping[str, str]) -> list[str]:
    """The cost, and each assumption that was changed."""
    cost = [f"{settings['cost']} per {settings.get('unit', 'mile')}"] if "cost" in settings else []
    return cost + [f"{each.label}: {settings[each.name]}" for each in ALL if each.name in settings]

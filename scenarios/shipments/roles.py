"""The roles that a column can have, and which column of a sheet has each."""

from collections.abc import Iterable, Mapping

from fleetsim import InputError
from scenarios.shipments import vocabulary as says
from scenarios.shipments.ends import find_ends
from scenarios.shipments.money import find_prices
from scenarios.shipments.outcomes import find_cancellations, find_outcome
from scenarios.shipments.survey import Survey, Words
from scenarios.shipments.towns import Known
from scenarios.tables import Column, Sheet, header_key, suggestion

COLUMNS = (
    Column("date", "date"),
    Column("miles", above=0, maximum=1e7),
    Column("revenue", above=0),
    Column("rate", above=0),
    *(Column(f"{side}_lat", minimum=-90, maximum=90) for side in says.SIDES),
    *(Column(f"{side}_lon", minimum=-180, maximum=360) for side in says.SIDES),
)
ROLES = (
    *says.SIDES,
    *(column.name for column in COLUMNS),
    *(f"{side}_state" for side in says.SIDES),
    "time",
    "won",
    "cancelled",
    "id",
)


def parse_column_flags(flags: Iterable[str]) -> dict[str, str]:
    """The values of `--column ROLE=HEADER` as a mapping."""
    chosen: dict[str, str] = {}
    for flag in flags:
        role, equals, header = flag.partition("=")
        if not equals or role.strip() in chosen:
            raise InputError(
                f"--column {flag} will not do; write ROLE=HEADER, as in origin=PickupCity, "
                "once for each role"
            )
        chosen[role.strip()] = header.strip()
    return chosen


def find_roles(sheet: Sheet, chosen: Mapping[str, str], known: Known, *, finest: bool) -> Survey:
    """Take the user's choices, then find the rest. An empty header rules a role out."""
    survey = Survey(sheet)
    given = {_role(role): header for role, header in chosen.items()}
    for role, header in given.items():
        if header:
            at = sheet.position(header)
            if at in survey.roles.values():
                raise InputError(f"'{header}' is given two roles; give it one", sheet.file)
            survey.roles[role] = at
    find_ends(survey, given, known, finest=finest)
    for role, find in (
        ("date", _find_date),
        ("time", _find_time),
        ("miles", _find_miles),
        ("won", find_outcome),
        ("cancelled", find_cancellations),
        ("id", _find_id),
    ):
        if role not in given:
            find(survey)
    if not given.keys() & {"revenue", "rate"}:
        find_prices(survey)
    return survey


def _role(name: str) -> str:
    role = next((role for role in ROLES if header_key(role) == header_key(name)), None)
    if role is None:
        raise InputError(
            f"'{name}' is not a role{suggestion(name, ROLES)}; use one of {', '.join(ROLES)}"
        )
    return role


def _find_date(survey: Survey) -> None:
    """The day of pickup is best. Any other will serve for volumes, so a tie goes by name."""

    def rank(words: Words) -> int:
        side = says.side_of(words)
        if words & says.COARSE:
            return 4
        if words == {"date"} or side == "origin" or words & {"ship", "shipped", "load"}:
            return 0 if words == {"date"} else 1
        return 3 if side else 2

    dated = [at for at in survey.free(lambda _: True) if survey.holds_dates(at)]
    # Dates that cannot be read are better reported as such than as a missing column.
    dated = dated or survey.free(lambda words: "date" in words)
    dated.sort(key=lambda at: header_key(survey.sheet.headers[at]))
    survey.choose("date", {at: (rank(survey.words(at)), n) for n, at in enumerate(dated)})


def _find_time(survey: Survey) -> None:
    """A time of day kept apart from its date."""
    if "date" not in survey.roles:
        return
    twin = survey.words(survey.roles["date"]) - {"date", "day"} | {"time"}
    found = [at for at in survey.free(twin.__eq__) if not survey.holds_dates(at)]
    if len(found) == 1:
        survey.roles["time"] = found[0]


def _find_miles(survey: Survey) -> None:
    def fits(words: Words) -> bool:
        other = says.NOT_HAULED | says.REVENUE | says.RATE | {"per", "cost", "fuel"}
        return bool(words & says.DISTANCE or {"length", "haul"} <= words) and not words & other

    def rank(words: Words) -> tuple[int, ...]:
        return "loaded" not in words, not words <= says.DISTANCE, not words & {"miles", "mi"}

    found = [at for at in survey.free(fits) if survey.holds_numbers(at)]
    survey.choose("miles", {at: rank(survey.words(at)) for at in found})


def _find_id(survey: Survey) -> None:
    def fits(words: Words) -> bool:
        about_a_load = words <= says.REFERENCE | says.CONSIGNMENT and words & says.CONSIGNMENT
        return words == {"id"} or bool(about_a_load and words & says.REFERENCE)

    found = survey.free(fits)
    if len(found) == 1 and survey.sheet.cells[found[0]].nunique() > len(survey.sheet) / 2:
        survey.roles["id"] = found[0]

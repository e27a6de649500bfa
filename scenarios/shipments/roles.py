"""The roles that a column can have, and which column of a sheet has each."""

from collections.abc import Iterable, Mapping

from fleetsim import InputError
from scenarios.shipments import vocabulary as says
from scenarios.shipments.dating import find_date, find_date_parts, find_time
from scenarios.shipments.details import DETAILS
from scenarios.shipments.ends import find_ends
from scenarios.shipments.missing import fitting_columns
from scenarios.shipments.money import find_prices
from scenarios.shipments.outcomes import find_cancellations, find_outcome
from scenarios.shipments.survey import Survey
from scenarios.shipments.towns import Known
from scenarios.shipments.vocabulary import Words
from scenarios.tables import Column, Sheet, header_key, suggestion

COLUMNS = (
    Column("miles", above=0, maximum=1e7),
    Column("revenue", above=0),
    Column("rate", above=0),
    *(Column(f"{side}_lat", minimum=-90, maximum=90) for side in says.SIDES),
    *(Column(f"{side}_lon", minimum=-180, maximum=360) for side in says.SIDES),
)
ROLES = (
    *says.SIDES,
    "date",
    *(column.name for column in COLUMNS),
    *(f"{side}_state" for side in says.SIDES),
    "time",
    "month",
    "year",
    "won",
    "cancelled",
    "id",
    "leg",
    "trip",
    *DETAILS,
)

_WHOLE_TRIP = frozenset({"total", "all"})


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


def named_roles(chosen: Mapping[str, str]) -> dict[str, str]:
    """The user's choices under the roles' own names."""
    return {_role(role): header for role, header in chosen.items()}


def find_roles(sheet: Sheet, given: Mapping[str, str], known: Known, *, finest: bool) -> Survey:
    """Take the user's choices, then find the rest. An empty header rules a role out."""
    survey = Survey(sheet)
    _take_choices(survey, given)
    find_ends(survey, given, known, finest=finest)
    for role, find in (
        ("won", find_outcome),
        ("cancelled", find_cancellations),
        ("date", find_date),
        ("time", find_time),
        ("miles", _find_miles),
        ("deadhead", _find_deadhead),
    ):
        if role not in given:
            find(survey)
    find_date_parts(survey, given)
    if not given.keys() & {"revenue", "rate"}:
        find_prices(survey)
    return survey


def _take_choices(survey: Survey, given: Mapping[str, str]) -> None:
    problems = {}
    for role, header in given.items():
        try:
            at = survey.sheet.position(header) if header else None
        except InputError as error:
            problems[role] = error.problem
            continue
        if at in survey.roles.values():
            problems[role] = f"'{header}' is given two roles; give it one"
        elif at is not None:
            survey.roles[role] = at
    survey.doubts += [
        survey.doubt(role, fitting_columns(survey, role), problem)
        for role, problem in problems.items()
    ]


def _role(name: str) -> str:
    role = next((role for role in ROLES if header_key(role) == header_key(name)), None)
    if role is None:
        raise InputError(
            f"'{name}' is not a role{suggestion(name, ROLES)}; use one of {', '.join(ROLES)}"
        )
    return role


def _find_miles(survey: Survey) -> None:
    def fits(words: Words) -> bool:
        other = says.NOT_HAULED | says.TOTALLED | says.REVENUE | says.RATE | {"per", "cost", "fuel"}
        is_length = words & says.DISTANCE or {"length", "haul"} <= words or words == {"loaded"}
        return bool(is_length) and not words & other

    def rank(words: Words) -> tuple[int, ...]:
        is_bare, is_total = words <= says.DISTANCE, bool(words & _WHOLE_TRIP)
        return not words & says.LOADED, not is_bare, is_total, not words & {"miles", "mi"}

    # A column "Loaded" may be one of ones and noughts.
    found = [
        at
        for at in survey.free(fits)
        if survey.holds_numbers(at) and (survey.words(at) != {"loaded"} or survey.varies(at))
    ]
    survey.choose("miles", {at: rank(survey.words(at)) for at in found})


def _find_deadhead(survey: Survey) -> None:
    """Total miles include the empty ones, which no customer pays for."""
    if "miles" not in survey.roles or not survey.words(survey.roles["miles"]) & _WHOLE_TRIP:
        return
    found = survey.free(lambda words: words & says.EMPTY and words <= says.EMPTY | says.DISTANCE)
    if len(found) == 1 and survey.holds_numbers(found[0]):
        survey.roles["deadhead"] = found[0]

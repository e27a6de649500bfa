"""The roles that a column can have, and which column of a sheet has each."""

from collections.abc import Iterable, Mapping

from fleetsim import InputError
from scenarios.shipments import vocabulary as says
from scenarios.shipments.ends import find_ends
from scenarios.shipments.money import find_prices
from scenarios.shipments.outcomes import find_cancellations, find_outcome, known_for_losses
from scenarios.shipments.survey import Survey, Words
from scenarios.shipments.towns import Known
from scenarios.tables import Column, Sheet, header_key, suggestion

COLUMNS = (
    Column("date", "date"),
    Column("miles", above=0, maximum=1e7),
    Column("deadhead", default=0.0, minimum=0),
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
MOST_ROWS_A_LOAD = 5

_WHOLE_TRIP = frozenset({"total", "all"})
_ID_WORDS = says.REFERENCE | says.CONSIGNMENT
_BARE_IDS = frozenset({"load", "order", "pro", "bol"})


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
        ("won", find_outcome),
        ("cancelled", find_cancellations),
        ("date", _find_date),
        ("time", _find_time),
        ("miles", _find_miles),
        ("deadhead", _find_deadhead),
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
        if side:
            return 0 if side == "origin" else 3
        return 1 if words <= {"date", "ship", "shipped", "load"} else 2

    dated = [at for at in survey.free(lambda _: True) if survey.holds_dates(at)]
    # Dates that cannot be read are better reported as such than as a missing column.
    dated = dated or survey.free(lambda words: "date" in words)
    dated = known_for_losses(survey, dated)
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
        if survey.holds_numbers(at) and (survey.words(at) != {"loaded"} or _varies(survey, at))
    ]
    survey.choose("miles", {at: rank(survey.words(at)) for at in found})


def _varies(survey: Survey, at: int) -> bool:
    return survey.sample.cells[at].nunique() > 3


def _find_deadhead(survey: Survey) -> None:
    """Total miles include the empty ones, which no customer pays for."""
    if "miles" not in survey.roles or not survey.words(survey.roles["miles"]) & _WHOLE_TRIP:
        return
    found = survey.free(lambda words: words & says.EMPTY and words <= says.EMPTY | says.DISTANCE)
    if len(found) == 1 and survey.holds_numbers(found[0]):
        survey.roles["deadhead"] = found[0]
        survey.notes.append(
            f"Took {survey.names(found)} off {survey.names([survey.roles['miles']])} for the "
            "loaded distance; --column deadhead= leaves it whole."
        )


def _find_id(survey: Survey) -> None:
    """Of several, the one that tells most rows apart. A load may have a row for each charge."""

    def fits(words: Words) -> bool:
        return bool(words == {"id"} or words & says.CONSIGNMENT) and words <= _ID_WORDS

    cells, rows = survey.sheet.cells, len(survey.sheet)
    found = [
        at
        for at in survey.free(fits)
        if survey.words(at) & says.REFERENCE or survey.words(at) <= _BARE_IDS
    ]
    at = max(found, key=lambda at: cells[at].nunique(), default=None)
    if at is None:
        return
    count = cells[at].nunique()
    if rows / MOST_ROWS_A_LOAD < count <= rows / 2 and "date" in survey.roles:
        # A number that comes back on other days is that of a contract or a route.
        rows = len(cells[[at, survey.roles["date"]]].drop_duplicates())
    if count > rows / 2:
        survey.roles["id"] = at

"""The table `[history]` of `scenario.toml`: what the real fleet did."""

import json

from pydantic import AliasChoices, BaseModel, ConfigDict, Field

from fleetsim.history import History, MarketHistory

REMEDY = (
    "loads and revenue, and any of loaded_miles, empty_miles and vehicles, each a number of 0 or "
    'more; and under [history.markets] lines such as "Dallas" = { loads = 4, revenue = 6000 }'
)


class _Hauled(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)

    loads: float = Field(ge=0)
    revenue: float = Field(ge=0)


class HistoryTable(_Hauled):
    """The table's keys. Distances are in the scenario's unit, however they are spelt."""

    loaded_miles: float | None = Field(
        None, ge=0, validation_alias=AliasChoices("loaded_miles", "loaded_km")
    )
    empty_miles: float | None = Field(
        None, ge=0, validation_alias=AliasChoices("empty_miles", "empty_km")
    )
    vehicles: int | None = Field(None, ge=0, le=10**9)
    markets: dict[str, _Hauled] = {}

    def history(self) -> History:
        markets = (
            MarketHistory(name, own.loads, own.revenue) for name, own in self.markets.items()
        )
        return History(**self.model_dump(exclude={"markets"}), markets=tuple(markets))


def history_lines(history: History, unit: str) -> list[str]:
    """The table as TOML, which must come after the file's plain keys."""
    lines = ["", "[history]"]
    for key in HistoryTable.model_fields:
        if key != "markets" and (value := getattr(history, key)) is not None:
            lines.append(f"{key.replace('miles', 'km') if unit == 'km' else key} = {value!r}")
    if history.markets:
        lines += ["", "[history.markets]"]
    return lines + [
        f"{toml_value(label)} = {{ loads = {loads!r}, revenue = {revenue!r} }}"
        for label, loads, revenue in history.markets
    ]


def toml_value(value: object) -> str:
    """A number, a truth value, a text or a list of them, as TOML writes it."""
    plain = value.item() if hasattr(value, "item") else value
    # JSON spells these values as TOML does, except that it leaves the delete character bare.
    return json.dumps(plain, ensure_ascii=False).replace("\x7f", "\\u007f")

"""The figures of docs/places.md: `python -m benchmarks.places [PART]...`."""

import time

import numpy as np
import pandas as pd

import scenarios
from benchmarks.common import SHARED, run_parts, show
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.places import locate
from scenarios.fitting.screening import screen
from scenarios.gazetteer import directory
from scenarios.geography import ROAD_FACTOR, great_circle
from scenarios.shipments import read_shipments

LONG_HAUL = 100
TOLERANCE = 0.2


def loading() -> None:
    started = time.process_time()
    directory.bundled()
    show("Opening the gazetteer", [{"CPU seconds": round(time.process_time() - started, 2)}])


def accuracy() -> None:
    """A broker's loads, placed from less and less, and checked against the file's own miles."""
    file = pd.read_csv(SHARED / "data" / "loads" / "broker-2024.csv")
    ends = file["lane"].str.split(" -> ", expand=True).set_axis(["origin", "destination"], axis=1)
    loads = ends.assign(date=file["pickup_date"], revenue=file["book_price"], miles=file["mileage"])
    bare = loads.assign(**{side: ends[side].str.rsplit(",", n=1).str[0] for side in ends})
    truth = points(loads)
    rows = []
    for name, history in (
        ("Towns, states and miles", loads),
        ("Towns and states", loads.drop(columns="miles")),
        ("Towns and miles", bare),
    ):
        found = points(history)
        miles = ROAD_FACTOR * great_circle(*found[0], *found[1])
        checked = ~np.isnan(miles) & (file["mileage"] > LONG_HAUL)
        errors = (miles / file["mileage"] - 1).abs()[checked]
        gaps = np.concatenate([great_circle(*a, *b) for a, b in zip(found, truth, strict=True)])
        rows.append(
            {
                "Given": name,
                "Loads placed": f"{np.mean(~np.isnan(miles)):.1%}",
                "Distances within 20%": f"{(errors <= TOLERANCE).mean():.1%}",
                "Median error": f"{errors.median():.1%}",
                "Ends over 50 miles off": f"{np.mean(gaps[~np.isnan(gaps)] > 50):.1%}",
            }
        )
    show(f"{len(file):,} loads; distances on hauls over {LONG_HAUL} miles", rows)


def points(history: pd.DataFrame) -> list[np.ndarray]:
    """The latitudes and longitudes of the loads' origins, and those of their destinations."""
    sheet = read_shipments(history)
    ledger = Ledger(sheet.table.sheet, [])
    loads, names = screen(sheet, scenarios.FitSettings(), ledger)[:2]
    loads, places = locate(loads, names, sheet, None, "mile", ledger, for_markets=False)
    where = pd.DataFrame({"lat": places.lat, "lon": places.lon})
    return [
        where.iloc[loads[side]].set_axis(loads.index).reindex(history.index).to_numpy().T
        for side in ("origin", "destination")
    ]


if __name__ == "__main__":
    run_parts(loading, accuracy)

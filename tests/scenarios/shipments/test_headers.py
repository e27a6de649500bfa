"""Headers in other languages and in shorthand, figures that pass for prices, and doubts."""

import pickle

import numpy as np
import pandas as pd
import pytest

from scenarios import FitSettings, fit
from scenarios.shipments import read_shipments
from scenarios.tables import DoubtError

ROW = np.arange(14)
CELLS = {
    "id": 500 + ROW,
    "date": pd.date_range("2025-03-03", periods=14).astype(str),
    "origin": np.where(ROW % 2, "Del Rio", "Port D"),
    "origin_state": "TX",
    "destination": np.where(ROW % 2, "Port D", "Del Rio"),
    "destination_state": "TX",
    "miles": 400 + 7 * ROW,
    "revenue": 1000 + 30 * ROW,
    "rate": 2.5,
    "weight": 20_000 + 900 * ROW,
    "paid": 800 + 20 * ROW,
    "margin": 200 + 10 * ROW,
    "name": "Acme",
}
HAUL = "date=Date,origin=From,destination=To,miles=Miles"


def table(layout):
    pairs = [pair.split("=") for pair in layout.split(",")]
    return pd.DataFrame({header: CELLS[content] for content, header in pairs})


def doubts(history, **columns):
    with pytest.raises(DoubtError) as raised:
        fit(history, vehicles=8, cost_per_mile=1, columns=columns)
    return raised.value


@pytest.mark.parametrize(
    "layout",
    [
        "id=Nº de pedido,date=Fecha de carga,origin=Ciudad de origen,origin_state=Estado origen,"
        "destination=Ciudad destino,destination_state=Estado destino,miles=Kilómetros,"
        "revenue=Importe del flete,weight=Peso de la carga,name=Nombre del cliente",
        "date=Fecha,origin=Lugar de carga,destination=Lugar de descarga,rate=Precio por km",
        "id=NUMVIAJE,date=FECHASALIDA,origin=MANORIGEN,destination=MANDESTINO,miles=KMRUTA,"
        "revenue=VALORVIAJE,name=EMPRESA",
        "date=Data,origin=Origem,origin_state=UF Origem,destination=Destino,miles=Distância,"
        "destination_state=UF Destino,revenue=Valor do Frete (R$),weight=Valor da Carga,"
        "name=Nome do Motorista",
        "id=N° commande,date=Date d'enlèvement,origin=Ville de départ,destination=Ville d'arrivée,"
        "miles=Distance (km),revenue=Prix HT,paid=Prix d'achat,weight=Poids",
        "date=Date,origin=De,destination=À,revenue=Montant",
        "id=Auftragsnummer,date=Ladedatum,origin=Beladeort,destination=Entladeort,"
        "miles=Entfernung,revenue=Frachtpreis,weight=Bruttogewicht",
        "date=Datum,origin=Von,destination=Nach,miles=Lastkilometer,rate=Preis pro km",
        "date=PU Date,origin=Ship City,origin_state=Ship St,destination=Cons City,"
        "destination_state=Cons St,miles=Ldd Mls,revenue=Frt Chg,weight=Tot Wgt",
        "id=Ord Nbr,date=P/U Dt,origin=Shpr Cty,destination=Del Cty,revenue=Rev",
        "date=Date,origin=Origin City,name=Ship City,destination=Dest City,revenue=Rate",
        f"{HAUL},revenue=total_shipper_price,paid=total_carrier_price,margin=net_revenue",
        f"{HAUL},revenue=Customer Rate,margin=Net Revenue",
        f"{HAUL},revenue=Customer Rate,paid=Carrier Cost,margin=Revenue",
        f"{HAUL},revenue=book_price,paid=source_price,margin=pnl",
        f"{HAUL},revenue=Amount,weight=Gross,paid=Tare",
    ],
)
def test_each_column_gets_its_role(layout):
    pairs = dict(pair.split("=") for pair in layout.split(","))
    roles = {role: pairs[role] for role in pairs.keys() - {"weight", "paid", "margin", "name"}}
    assert read_shipments(table(layout)).columns == roles


@pytest.mark.parametrize("header", ["KMRUTA", "Kilómetros", "Quilometragem"])
def test_a_foreign_header_names_its_unit(header):
    assert read_shipments(table(f"origin=From,destination=To,miles={header}")).unit == "km"


def test_a_margin_that_is_the_only_price_gets_a_warning():
    read = read_shipments(table(f"{HAUL},paid=Carrier Cost,margin=Net Revenue"))
    assert "'Net Revenue' is a margin. If so" in "".join(read.notes)


def test_every_doubt_is_raised_at_once_and_the_price_first():
    ends = "origin=Origin Hub,name=Origin Zone,destination=Dest Hub,destination_state=Dest Zone"
    error = doubts(table(f"{ends},miles=Miles").assign(Date="03/04/2025"), won="Outcom")
    assert [doubt.role for doubt in error.doubts] == [
        "price",
        "date",
        "origin",
        "destination",
        "won",
    ]
    price, date, origin, *_ = error.doubts
    assert price.options == ("--column revenue=HEADER", "--column rate=HEADER")
    assert (date.options, date.row) == (("--day-first", "--month-first"), 2)
    assert origin.candidates == ("Origin Hub", "Origin Zone")
    assert all(doubt.problem in str(error) for doubt in error.doubts)
    assert error.first_rows.loc[2, "Origin Hub"] == "Port D"
    assert pickle.loads(pickle.dumps(error)).doubts == error.doubts


def test_a_suggestion_fits_the_cells():
    history = table("id=Nr,date=Dag,origin=Van,destination=Naar,miles=Km,revenue=Prijs,weight=Kg")
    history = history.assign(Last="900 kg", Margin=CELLS["margin"], **{"Drop Fee": 12.5})
    found = {doubt.role: doubt.candidates for doubt in doubts(history).doubts}
    assert found == {
        "price": ("Prijs", "Drop Fee"),
        "origin": ("Van", "Naar"),
        "destination": ("Van", "Naar"),
    }


def test_a_file_without_a_header_is_said_to_be_so_and_can_be_read_by_number(tmp_path):
    file = tmp_path / "t.csv"
    table(f"id=Id,{HAUL},revenue=Price").to_csv(file, header=False, index=False)
    error = doubts(file)
    assert "1. row 1: there is no header" in str(error)
    assert error.doubts[2].candidates == ("Column 3", "Column 4")
    roles = ["origin", "destination", "miles", "revenue"]
    columns = {role: f"column {at}" for at, role in enumerate(roles, 3)}
    result = fit(
        file, vehicles=8, cost_per_mile=1, columns=columns, settings=FitSettings(demand="offered")
    )
    assert result.rows_used == 14


def test_the_brokers_file_needs_no_flag(shared):
    read = read_shipments(shared / "data" / "loads" / "broker-2024.csv", required=["price", "date"])
    assert read.columns["revenue"] == "book_price"
    assert read.detected == {"booked": "book_date", "equipment": "equipment_type"}
    assert set(read.details["equipment"]) == {"van", "reefer", "flatbed"}

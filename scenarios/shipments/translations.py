"""Spanish, Portuguese, French and German headers, and abbreviations, in the trade's English."""

import re
from collections.abc import Sequence


def _inverted(table: dict[str, str]) -> dict[str, str]:
    return {word: english for english, words in table.items() for word in words.split()}


# Without accents. German joins words, so its stems are here too.
FOREIGN = _inverted(
    {
        "origin": "origen origem origine procedencia herkunft quelle",
        "start": "inicio",
        "from": "desde depuis von",
        "departure": "salida saida partida depart abfahrt abfahrts abgang abgangs versand",
        "pickup": "recogida recoleccion coleta recolha enlevement ramassage abhol abholung",
        "loading": "cargue carregamento embarque chargement belade beladung lade verlade",
        "destination": "destino ziel bestimmungs",
        "to": "hasta hacia vers nach",
        "arrival": "llegada chegada arrivee ankunft ankunfts empfangs",
        "delivery": "entrega livraison liefer lieferung zustell zustellung",
        "unloading": "descarga descargue dechargement entlade entladung ablade",
        "shipper": "remitente remetente expediteur absender versender",
        "consignee": "destinatario destinataire empfanger empfaenger",
        "customer": "cliente kunde kunden",
        "carrier": "transportista transportadora transporteur frachtfuhrer unternehmer",
        "driver": "conductor chofer motorista chauffeur conducteur fahrer",
        "city": "ciudad municipio localidad poblacion cidade localidade ville commune stadt ort",
        "state": "estado provincia departamento uf etat departement bundesland",
        "zip": "cp cep plz postleitzahl",
        "country": "pais",
        "address": "direccion endereco adresse",
        "place": "lugar punto ponto lieu stelle",
        "zone": "zona regiao gebiet",
        "name": "nombre nome nom",
        "code": "codigo cod",
        "route": "ruta rota trayecto trajeto trecho trajet itineraire relation",
        "latitude": "latitud breitengrad",
        "longitude": "longitud langengrad",
        "date": "fecha datum termin",
        "time": "hora horario heure zeit uhrzeit",
        "day": "dia jour",
        "week": "semana semaine woche kalenderwoche kw",
        "month": "mes mois monat",
        "year": "ano anio annee jahr",
        "booked": "reserva buchung buchungs",
        "created": "creacion criacao emision emissao erfassung erfassungs",
        "distance": "distancia recorrido recorridos percorrida entfernung distanz strecke",
        "km": "kilometro kilometros kilometraje quilometro quilometros quilometragem kilometrage",
        "miles": "milla millas milhas milles meilen",
        "empty": "vacio vacios vazio vazios vide leerfahrt",
        "loaded": "cargado cargados carregado",
        "price": "precio preco prix preis",
        "rate": "tarifa tarif",
        "revenue": "ingreso ingresos receita faturamento facturacion recette umsatz erlos erloes",
        "freight": "flete frete fret fracht",
        "amount": "valor vlr importe monto montant betrag",
        "sell": "venta venda vente verkauf verkaufs",
        "buy": "compra achat einkauf einkaufs",
        "invoice": "factura fatura facture rechnung rechnungs",
        "total": "gesamt",
        "net": "neto neta liquido liquida netto",
        "gross": "bruto bruta brut brutto",
        "per": "por par",
        "cost": "costo coste custo cout kosten",
        "margin": "margen margem marge utilidad ganancia lucro benefice gewinn deckungsbeitrag",
        "weight": "peso poids gewicht toneladas tonnes tonnen",
        "value": "mercancia mercadoria marchandise warenwert",
        "fuel": "combustible combustivel carburant gazole kraftstoff",
        "toll": "peaje peajes pedagio peage maut",
        "tax": "iva icms impuesto imposto tva mwst",
        "currency": "moneda moeda devise wahrung waehrung",
        "number": "numero nro folio nummer",
        "load": "carga ladung",
        "order": "pedido orden ordem commande auftrag auftrags",
        "shipment": "envio remesa remessa expedition sendung sendungs",
        "trip": "viaje viagem voyage tournee fahrt touren",
        "manifest": "manifiesto manifesto romaneio",
        "leg": "tramo etapa etape etappe teilstrecke",
        "truck": "camion caminhao tracteur lkw zugmaschine",
        "vehicle": "vehiculo veiculo vehicule fahrzeug unidad",
        "plate": "placa matricula patente immatriculation kennzeichen",
        "trailer": "remolque reboque remorque auflieger",
        "equipment": "equipo equipamento equipement carroceria carrosserie aufbau",
        "type": "tipo typ art",
        "status": "estatus situacion situacao statut",
        "result": "resultado resultat ergebnis",
        "won": "ganado ganada ganho ganha gagne gewonnen",
        "lost": "perdido perdida perdu verloren",
        "cancelled": "cancelado cancelada anulado anulada annule annulee storniert storno",
        "": "ht",
    }
)
ABBREVIATIONS = _inverted(
    {
        "origin": "ori orgn",
        "destination": "dstn destn",
        "pickup": "pkup pckup pkp",
        "delivery": "dlv dlvy dlvry delv deliv dely",
        "shipper": "shpr shp shipr consignor",
        "consignee": "cons consig cnee cnsg csgn",
        "receiver": "rcvr recv rcv",
        "city": "cty",
        "location": "loc",
        "date": "dte",
        "time": "tm",
        "day": "dd",
        "week": "wk",
        "month": "mth mo mm",
        "year": "yr yy yyyy",
        "miles": "mls",
        "loaded": "ldd",
        "freight": "frt",
        "charge": "chg chrg chgs",
        "total": "tot ttl",
        "weight": "wgt wght",
        "order": "ord",
        "number": "nbr",
        "truck": "trk",
        "tractor": "trac",
        "vehicle": "veh",
        "trailer": "trlr trl",
        "equipment": "equip eqp eqpt eq",
    }
)
# These are told even where a header joins them to something unknown, as in MANORIGEN.
STEMS = re.compile("(origen|origem|destino|fecha|datum|preis|gewicht)")

_PARTICLES = frozenset(_inverted({"of": "de del do da dos das du des d la le l el en em a der"}))
# These are English words or mere letters too, and count only as a whole header.
_ALONE = _inverted({"from": "de ab", "to": "a para bis", "day": "tag", "date": "data"})
_AMONG_FOREIGN = {"data": "date", "tag": "day", "local": "place", "fin": "end", "pro": "per"}
_PHRASES = {
    r"\bp (per )?u\b": "pu",
    r"\bd per o\b": "dropoff",
    r"\bw per [ec]\b|^we( date)?$": "week",
    r"\bleer ?(km|kilometer)\b": "empty km",
    r"\blast ?(km|kilometer)\b": "loaded km",
    r"\b(lugar|punto|local|ciudad|cidade|poblacion|provincia|cp) (de )?carga\b": r"\1 cargue",
    r"\bvalor (de |da |la )*(carga|nota|nf|nfe|declarado)\b": "mercancia",
    r"\bchiffre d affaires\b": "recette",
    r"^ship (?=(city|cty|town|st|state|prov|zip|postal|loc|location|lat|lon|lng)\b)": "shipper ",
}


def respelt(text: str) -> str:
    """Some words, apart by spaces, with the phrases that mean more than their words put plainly."""
    for phrase, plain in _PHRASES.items():
        text = re.sub(phrase, plain, text)
    return text


def in_english(words: Sequence[str], english: frozenset[str]) -> list[str]:
    """The words translated. "Do" and "del" mean "of" among foreign words, and else a delivery."""
    if len(words) == 1 and words[0] in _ALONE:
        return [_ALONE[words[0]]]
    others = [word for word in words if word not in _PARTICLES]
    has_inner_particle = bool(_PARTICLES.intersection(words[1:-1]))
    is_foreign = any(word in FOREIGN and word not in english for word in others) or (
        has_inner_particle and not any(word in english or word in ABBREVIATIONS for word in others)
    )
    if not is_foreign:
        return [ABBREVIATIONS.get(word, word) for word in words]
    meanings = (
        FOREIGN.get(word, _AMONG_FOREIGN.get(word, ABBREVIATIONS.get(word, word)))
        for word in others
    )
    return list(filter(None, meanings))

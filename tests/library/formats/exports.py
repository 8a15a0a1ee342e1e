"""Writes generated values as each publisher would, from the layouts of their real files."""

import json
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from flexoffer.formats.quantities import CO2, IRRADIANCE, LOAD, LONG_PRICE, PRICE, TEMPERATURE

CET = ZoneInfo("Europe/Berlin")
ISO = "%Y-%m-%dT%H:%M:%S"


class Row(NamedTuple):
    start: datetime
    end: datetime
    value: float

    @property
    def local(self):
        return self.start.astimezone(CET)

    @property
    def comma(self):
        return f"{self.value:.2f}".replace(".", ",")

    @property
    def end_by_clock(self):
        """As exports write it that just add the step to the clock."""
        return self.local + (self.end - self.start)


def rows_from(start, minutes, values):
    step = timedelta(minutes=minutes)
    return [Row(start + n * step, start + (n + 1) * step, value) for n, value in enumerate(values)]


def lines(header, rows):
    return "\r\n".join([header, *rows]) + "\r\n"


def a44_series(rows, area="10YNL----------L", extra=""):
    changes = [
        (n, r.value) for n, r in enumerate(rows, 1) if n == 1 or r.value != rows[n - 2].value
    ]
    points = "".join(
        f"<Point><position>{n}</position><price.amount>{value}</price.amount></Point>\n"
        for n, value in changes
    )
    return (
        f"<TimeSeries><in_Domain.mRID>{area}</in_Domain.mRID>{extra}<curveType>A03</curveType>"
        "<currency_Unit.name>EUR</currency_Unit.name>"
        "<price_Measure_Unit.name>MWH</price_Measure_Unit.name>\n<Period><timeInterval>"
        f"<start>{rows[0].start:%Y-%m-%dT%H:%MZ}</start><end>{rows[-1].end:%Y-%m-%dT%H:%MZ}</end>"
        f"</timeInterval><resolution>PT{(rows[0].end - rows[0].start).seconds // 60}M</resolution>"
        f"\n{points}</Period></TimeSeries>"
    )


def a44_document(*series):
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<Publication_MarketDocument xmlns="urn:x:7:3">'
        f"<type>A44</type>{''.join(series)}</Publication_MarketDocument>"
    )


def entsoe_old(rows):
    cells = (
        f'"{r.local:%d.%m.%Y %H:%M} - {r.end_by_clock:%d.%m.%Y %H:%M}","{r.value}","EUR"'
        for r in rows
    )
    return lines('"MTU (CET/CEST)","Day-ahead Price [Currency/MWh]","Currency","BZN|NL"', cells)


def entsoe_new(rows):
    def written(moment):
        local = moment.astimezone(ZoneInfo("Europe/Helsinki"))
        return f"{local:%d/%m/%Y %H:%M:%S}" + (f" ({local:%Z})" if 2 <= local.hour <= 4 else "")

    cells = (
        f"{written(r.start)} - {written(r.end)},BZN|NL,Sequence Sequence {n},{r.value + n - 1}"
        for r in rows
        for n in (2, 1)
    )
    return lines("MTU (EET/EEST),Area,Sequence,Day-ahead Price (EUR/MWh)", cells)


def elspot(rows):
    cells = (f"{r.local:%d-%m-%Y;%H}\xa0-\xa0{r.end_by_clock:%H};7;{r.comma}" for r in rows)
    return lines("Elspot Prices in EUR/MWh;;;\r\n;Hours;SYS;NL", cells)


def nord_pool_csv(rows):
    form = "%d.%m.%Y %H:%M:%S"
    cells = (f"{r.local:{form}};{r.end.astimezone(CET):{form}};1.5;{r.value}" for r in rows)
    return lines("Delivery Start (CET);Delivery End (CET);BE Price (EUR);NL Price (EUR)", cells)


def nord_pool_json(rows):
    entries = [
        {"deliveryStart": f"{r.start:{ISO}}Z", "deliveryEnd": f"{r.end:{ISO}}Z"}
        | {"entryPerArea": {"BE": 1, "NL": r.value}}
        for r in rows
    ]
    return json.dumps({"multiAreaEntries": entries, "currency": "EUR"})


def energinet_csv(rows):
    cells = (
        f"{r.start:%Y-%m-%d %H:%M};{r.local:%Y-%m-%d %H:%M};{area};9,5;{value}"
        for r in rows[::-1]
        for area, value in (("DK1", "3,5"), ("NL", r.comma))
    )
    return lines("HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR", cells)


def energinet_json(time, name):
    def write(rows):
        records = [{time: f"{r.start:{ISO}}", "PriceArea": "NL", name: r.value} for r in rows[::-1]]
        return json.dumps({"total": len(rows), "records": records})

    return write


def smard(rows):
    cells = (f"{r.local:%b %d, %Y %I:%M %p};-;2.50;{r.value:,.2f}" for r in rows)
    return lines("Start date;End date;Poland [€/MWh] Original;Netherlands [€/MWh] Original", cells)


def energy_charts(rows):
    times = [int(r.start.timestamp()) for r in rows]
    return json.dumps(
        {"unix_seconds": times, "price": [r.value for r in rows], "unit": "EUR / MWh"}
    )


def energy_charts_co2(rows):
    values, half = [r.value for r in rows], len(rows) // 2
    reply = {"co2eq": values[:half] + [None] * (len(rows) - half)}
    reply["co2eq_forecast"] = [999] * half + values[half:]
    return json.dumps(reply | {"unix_seconds": [int(r.start.timestamp()) for r in rows]})


def energy_charts_csv(rows):
    cells = (f"{r.local.isoformat(timespec='minutes')},5000.5,{r.value}" for r in rows)
    return lines("Datum (MEZ),Last,Day Ahead Auktion (NL)\r\n,Leistung (MW),Preis (EUR/MWh)", cells)


def awattar(rows):
    data = [
        {"start_timestamp": int(r.start.timestamp()) * 1000, "marketprice": r.value}
        | {"end_timestamp": int(r.end.timestamp()) * 1000, "unit": "Eur/MWh"}
        for r in rows
    ]
    return json.dumps({"data": data})


def caiso(rows):
    cells = (
        f"{r.start:{ISO}}-00:00,{r.end:{ISO}}-00:00,NL,{kind},{value}"
        for r in rows[1::2] + rows[::2]
        for kind, value in (("MCC", 0.5), ("LMP", 2 * r.value))
    )
    return lines("INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,NODE,LMP_TYPE,PRC", cells)


def tennet(rows):
    header = "Timeinterval Start Loc;Currency Unit Name;Price Measurement Unit Name;"
    cells = (f"{r.local:%Y-%m-%dT%H:%M};EUR;MWh;900.5;{r.value}" for r in rows)
    return lines(header + "Price Shortage;Price Surplus", cells)


def open_meteo_csv(rows):
    cells = (f"{r.start + timedelta(hours=2):%Y-%m-%dT%H:%M},{r.value}" for r in rows)
    return lines("latitude,utc_offset_seconds\r\n50,7200\r\n\r\ntime,temperature_2m (°C)", cells)


def open_meteo_json(rows):
    block = {"time": [int(r.end.timestamp()) for r in rows]}
    block["shortwave_radiation"] = [r.value for r in rows]
    units = {"shortwave_radiation": "W/m²"}
    return json.dumps({"utc_offset_seconds": 3600, "hourly": block, "hourly_units": units})


def epw(rows):
    top = ["LOCATION,Town,-,DEU,ISD,1,50.8,6.0,1.0,232.0", *["COMMENTS 1,none"] * 6]
    fixed = ((r.start + timedelta(hours=1), r.value) for r in rows)
    cells = (
        f"{t.year},{t.month},{t.day},{t.hour + 1},60,?9,{value}" + ",1" * 28 for t, value in fixed
    )
    return lines("\r\n".join([*top, "DATA PERIODS,1,1,Data,Sunday,1/ 1,12/31"]), cells)


def nsrdb(rows):
    top = "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone\r\n"
    top += "NSRDB,1,32.7,-114.6,-7,58,-7\r\nYear,Month,Day,Hour,Minute,GHI"
    cells = (f"{r.start - timedelta(hours=7):%Y,%m,%d,%H},30,{r.value}" for r in rows)
    return lines(top, cells)


def _states(rows):
    return [*((r.start, r.value * 1000) for r in rows), (rows[-1].end, "unavailable")]


def home_assistant_csv(rows):
    cells = (f"sensor.oven,{state},{at:{ISO}}.000Z" for at, state in _states(rows))
    return lines("entity_id,state,last_changed", cells)


def home_assistant_json(rows):
    states = [{"state": str(state), "last_changed": at.isoformat()} for at, state in _states(rows)]
    states[0] |= {"entity_id": "sensor.oven", "attributes": {"unit_of_measurement": "W"}}
    return json.dumps([states])


def meter_totals(rows):
    total, cells = 1000.0, [f"{rows[0].local:%d.%m.%Y;%H:%M};1000,0"]
    for r in rows:
        total += r.value * (r.end - r.start) / timedelta(hours=1)
        reading = f"{total:.6f}".replace(".", ",")
        cells.append(f"{r.end.astimezone(CET):%d.%m.%Y;%H:%M};{reading}")
    return lines("Datum;Uhrzeit;Zählerstand (kWh)", cells)


def meter_energy(rows):
    share = (rows[0].end - rows[0].start) / timedelta(hours=1)
    cells = (f"{r.end.astimezone(CET):%m/%d/%Y %H:%M}\t{1000 * share * r.value:.4f}" for r in rows)
    return lines("Interval end\tUsage (Wh)", cells)


class Export(NamedTuple):
    format: str
    write: object
    quantity: object = PRICE
    minutes: tuple = (15, 60)
    hints: tuple = ()


LOCAL = (("timezone", "Europe/Berlin"),)
EXPORTS = {
    "a44.xml": Export("ENTSO-E A44", lambda rows: a44_document(a44_series(rows))),
    "entsoe_old.csv": Export("ENTSO-E export", entsoe_old),
    "entsoe_new.csv": Export("ENTSO-E export", entsoe_new),
    "elspot.csv": Export("Nord Pool Elspot", elspot, minutes=(60,)),
    "nord_pool.csv": Export("Nord Pool CSV", nord_pool_csv),
    "nord_pool.json": Export("Nord Pool JSON", nord_pool_json),
    "energinet.csv": Export("Energinet", energinet_csv, minutes=(60,)),
    "elspotprices.json": Export(
        "Energinet", energinet_json("HourUTC", "SpotPriceEUR"), PRICE, (60,)
    ),
    "dayahead.json": Export(
        "Energinet", energinet_json("TimeUTC", "DayAheadPriceEUR"), PRICE, (15,)
    ),
    "imbalance.json": Export(
        "Energinet", energinet_json("TimeUTC", "ImbalancePriceEUR"), LONG_PRICE, (15,)
    ),
    "co2emis.json": Export("Energinet", energinet_json("Minutes5UTC", "CO2Emission"), CO2, (5,)),
    "smard.csv": Export("SMARD", smard),
    "energy_charts.json": Export("Energy-Charts", energy_charts),
    "co2eq.json": Export("Energy-Charts", energy_charts_co2, CO2),
    "energy_charts.csv": Export("plain table", energy_charts_csv),
    "awattar.json": Export("aWATTar", awattar),
    "caiso.csv": Export("CAISO", caiso, hints=(("exchange_rate", "USD=0.5"),)),
    "tennet.csv": Export("TenneT", tennet, LONG_PRICE, (15,)),
    "open_meteo.csv": Export("Open-Meteo CSV", open_meteo_csv, TEMPERATURE),
    "open_meteo.json": Export("Open-Meteo JSON", open_meteo_json, IRRADIANCE),
    "year.epw": Export("EPW", epw, TEMPERATURE, (60,)),
    "nsrdb.csv": Export("NSRDB", nsrdb, IRRADIANCE, (60,)),
    "history.csv": Export("Home Assistant", home_assistant_csv, LOAD, hints=(("unit", "W"),)),
    "history.json": Export("Home Assistant", home_assistant_json, LOAD),
    "totals.csv": Export("plain table", meter_totals, LOAD, hints=LOCAL),
    "energy.csv": Export(
        "plain table", meter_energy, LOAD, hints=(*LOCAL, ("values", "intervals"))
    ),
}
BEFORE_CLOCK_CHANGES = [
    datetime(*day, 22, tzinfo=UTC) for day in [(2019, 3, 30), (2024, 10, 26), (2027, 10, 30)]
]

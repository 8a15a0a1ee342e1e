"""One local server that stands in for the four services.

Prices and weather are their real replies. Energinet's JSON is its real CSV export, put into
records. Errors, empty replies and CO2 are written after their descriptions.
"""

import csv
import json
from datetime import datetime, timedelta
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

TOKEN = "5ec4e7-0000-4000-8000-70ce11"
ENERGINET_PAGE = 20
A44 = {"10YFI-1--------U": "FI", "10Y1001A1001A82H": "DELU_two_sequences"}


def acknowledgement(text):
    return (
        '<Acknowledgement_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-1:'
        f'acknowledgementdocument:7:0"><Reason><code>999</code><text>{text}</text></Reason>'
        "</Acknowledgement_MarketDocument>"
    )


@cache
def elspot_rows(data):
    with (data / "prices" / "energinet_elspot_DK1_DK2_2021-2024q1.csv").open() as file:
        return [
            {
                key: float(cell.replace(",", ".")) if "Price" in key[1:] else cell.replace(" ", "T")
                for key, cell in row.items()
            }
            for row in csv.DictReader(file, delimiter=";")
            if row["HourDK"] >= "2024-03"
        ]


class Services(ThreadingHTTPServer):
    def __init__(self, data):
        super().__init__(("127.0.0.1", 0), Handler)
        self.data, self.calls = data, []
        self.next_replies = []
        """Each a status, a body and perhaps headers, sent in place of the usual replies."""

    @property
    def url(self):
        return f"http://127.0.0.1:{self.server_port}"

    def reply(self, path, query):
        self.calls.append((path, query))
        if self.next_replies:
            return self.next_replies.pop(0)
        if path.startswith("/dataset/"):
            return 200, self.page(path.removeprefix("/dataset/"), query)
        if path == "/api" and query["securityToken"] != TOKEN:
            return 401, "Unauthorized"
        name = {
            "/price": "prices/energycharts_api_2024-12-10.json",
            "/api": f"prices/entsoe_a44_{A44.get(query.get('in_Domain'))}.xml",
            "/v1/forecast": "weather/openmeteo_forecast_DE.json",
        }[path]
        return 200, (self.data / name).read_text()

    def page(self, dataset, query):
        (area,) = json.loads(query["filter"])["PriceArea"]
        if dataset == "Elspotprices":
            rows = [
                row
                for row in reversed(elspot_rows(self.data))
                if row["PriceArea"] == area and query["start"] <= row["HourDK"] < query["end"]
            ]
        else:
            column, minutes, value = {
                "DayAheadPrices": ("TimeUTC", 15, "DayAheadPriceEUR"),
                "CO2EmisProg": ("Minutes5UTC", 5, "CO2Emission"),
            }[dataset]
            midnight = datetime.fromisoformat(query["start"]) - timedelta(hours=2)
            times = (midnight + timedelta(minutes=minutes * n) for n in range(24))
            rows = [{column: time.isoformat(), "PriceArea": area, value: 77} for time in times]
        first = int(query["offset"])
        return {"total": len(rows), "records": rows[first : first + ENERGINET_PAGE]}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        status, body, *headers = self.server.reply(url.path, dict(parse_qsl(url.query)))
        if status is None:
            return
        self.send_response(status)
        for name, value in dict(*headers).items():
            self.send_header(name, value)
        self.end_headers()
        text = body if isinstance(body, str) else json.dumps(body)
        self.wfile.write(text.replace("{request}", self.path).encode())

    def log_message(self, *_):
        pass

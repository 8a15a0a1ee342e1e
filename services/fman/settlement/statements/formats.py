"""Write a statement as CSV, or as a page to print."""

import csv
from decimal import ROUND_HALF_UP, Decimal, localcontext
from functools import cache
from importlib.resources import files
from io import StringIO
from zoneinfo import ZoneInfo

from jinja2 import Environment, StrictUndefined, Template

from flexoffer.formats.output import escape_formula
from flexoffer.market_messages import TIME_TO_REPORT
from fman.settlement.statements.schemas import Statement

_COLUMNS = (
    *("start", "end", "kind", "quantity", "unit", "amount_eur", "correction"),
    *("source", "source_id", "device_id", "settlement_id", "readings", "entry", "booked_at"),
)
_CHOSEN_BY_OTHERS = ("source_id", "device_id")


def as_csv(statement: Statement) -> str:
    document, text = statement.model_dump(mode="json"), StringIO()
    writer = csv.DictWriter(text, _COLUMNS, quoting=csv.QUOTE_ALL)
    writer.writeheader()
    gaps = [gap | {"kind": "missing_readings"} for gap in document["missing"]]
    for row in (*document["lines"], *gaps):
        row["readings"] = " ".join(map(str, row.get("readings", ())))
        writer.writerow(row | {name: escape_formula(row[name] or "") for name in _CHOSEN_BY_OTHERS})
    return text.getvalue()


def as_html(statement: Statement) -> str:
    zone = ZoneInfo(statement.timezone)
    return _page().render(
        statement=statement,
        local=lambda moment: f"{moment.astimezone(zone):%Y-%m-%d %H:%M %Z}",
        cents=_cents,
        days_to_report=TIME_TO_REPORT.days,
    )


def _cents(amount: Decimal) -> str:
    with localcontext(rounding=ROUND_HALF_UP):
        return f"{amount:z,.2f}"


@cache
def _page() -> Template:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["plain"] = "{:f}".format
    environment.filters["words"] = lambda name: name.replace("_", " ").capitalize()
    source = files("fman.settlement.statements").joinpath("statement.html.jinja").read_text("utf-8")
    return environment.from_string(source)

import json

import pytest
from typer.testing import CliRunner

from flexoffer import InputError
from flexoffer.markets import read_book
from fmts.cli import app
from tests.library.auction.books import book, delivery, flex, iso, offer, plain

TRADE = {
    "buyer": plain("demand", 2, offer(0.3, "Århus")),
    "seller": plain("supply", 5, offer(0.21, "Århus")),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_command_prints_prices_and_welfare(tmp_path, encoding):
    path = tmp_path / "book.json"
    path.write_text(json.dumps(book(TRADE), ensure_ascii=False), encoding)
    assert CliRunner().invoke(app, ["clear", str(path)]).output.splitlines() == [
        "Århus  decrease    0.210000 EUR/kWh       2.000 kWh",
        "Awards: 2; --json lists them",
        "Welfare: 0.18 EUR, of at most 0.18",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"bids": [}', "not valid JSON.*line 1"),
        ('{"bids": [], "bids": []}', 'the key "bids" is given twice'),
        ([], "must have the form"),
        ({"bid": []}, 'did you mean "bids"'),
        ({"bids": book(TRADE)["bids"] * 2}, 'two bids have the id "buyer"'),
        (book({"a": plain("demand", 1, float("nan"))}), r"bids\[0\].offers\[0\].price_eur_per_kwh"),
        (book({"a": flex([1], 0, [1], 0.1)}), 'bid "a".*needs a delivery'),
        (book(TRADE, delivery=delivery(2)), "needs a start"),
        (book(TRADE | {"a": plain("demand", 1, offer(1, start=iso(18)))}), "some have none"),
    ],
)
def test_a_bad_book_is_refused_with_the_file_and_the_cause(tmp_path, content, cause):
    path = tmp_path / "book.json"
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    with pytest.raises(InputError, match=f"book.json: .*{cause}"):
        read_book(path)

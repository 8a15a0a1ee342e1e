"""Read an auction's book from a JSON file."""

from pathlib import Path

from flexoffer.formats.json_file import read_json
from flexoffer.formats.problems import errors_prefixed
from flexoffer.formats.text import as_path
from flexoffer.markets.auction.book import Book, parse_book


def read_book(path: str | Path) -> Book:
    """Read a book as FMAR serves it. Raises an `InputError` that names the file and the fault."""
    content = read_json(path := as_path(path))
    with errors_prefixed(path):
        return parse_book(content)

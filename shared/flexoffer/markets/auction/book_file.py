"""A book in a JSON file."""

from pathlib import Path

from pydantic import ValidationError

from flexoffer.errors import InputError, describe
from flexoffer.formats.json_file import read_json
from flexoffer.formats.problems import naming
from flexoffer.markets.auction.book import Book

_ERRORS_SHOWN = 10


def read_book(path: Path) -> Book:
    content = read_json(path)
    with naming(path):
        if not isinstance(content, dict):
            raise InputError('must have the form {"bids": [...]}')
        try:
            return Book.model_validate(content)
        except ValidationError as error:
            raise InputError("\n".join(map(describe, error.errors()[:_ERRORS_SHOWN]))) from None

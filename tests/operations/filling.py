"""Generated rows for any tables, so that a new table is tested as soon as it exists."""

from datetime import UTC, datetime

from sqlalchemy import JSON, Enum, TypeDecorator, null, select

from servicekit.columns import UtcDateTime

ROWS = 3


def fill(connection, tables):
    """The last row has NULL wherever it may. Each refers to the row of its own number."""
    for table in tables:
        for number in range(1, ROWS + 1):
            row = {
                column.name: null() if column.nullable and number == ROWS else value(column, number)
                for column in table.columns
            }
            connection.execute(table.insert().values(row))


def value(column, number):
    kind = column.type
    if isinstance(kind, Enum):
        return kind.enums[number % len(kind.enums)]
    if isinstance(kind, JSON):
        return {"number": 2**60 + number, "text": 'Ærø "\\'}
    if isinstance(kind, UtcDateTime):
        return datetime(2024, 10, 27, number, 30, 0, 123456, UTC)
    if isinstance(kind, TypeDecorator):
        kind = kind.impl_instance
    return {
        int: number,
        float: number / 7,
        bool: number == 1,
        str: f"Æ'{number}",
        bytes: bytes([0, 255, number]),
        datetime: datetime(2024, 10, 27, number),  # noqa: DTZ001 - a reflected column is naive
    }[kind.python_type]


def contents(connection, tables):
    """By table and column, in the order of the keys, each value and whether it is SQL's NULL."""
    return {
        (table.name, column.name): connection.execute(
            select(column, column.is_(None)).order_by(*table.primary_key)
        ).all()
        for table in tables
        for column in table.columns
    }

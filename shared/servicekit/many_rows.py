"""Statements on thousands of rows, in the form that each database is quick at."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, cast

from sqlalchemy import ARRAY, ColumnElement, FromClause, Table, any_, insert, literal
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import QueryableAttribute, Session


def among(
    db: Session, column: QueryableAttribute[Any], values: Collection[Any]
) -> ColumnElement[bool]:
    """`IN`, which PostgreSQL gets as one array rather than a parameter for each value."""
    if db.get_bind().dialect.name != "postgresql":
        return column.in_(values)
    return column == any_(literal(list(values), ARRAY(column.type)))


def insert_many(db: Session, into: FromClause, rows: Sequence[Mapping[str, Any]]) -> None:
    """A column that a row lacks gets its constant default. The session learns nothing of them."""
    if not rows:
        return
    db.flush()
    table, connection = cast(Table, into), db.connection()
    dialect = connection.dialect
    defaults = {column.name: getattr(column.default, "arg", None) for column in table.columns}
    if dialect.name != "postgresql":
        whole = [{name: row.get(name, usual) for name, usual in defaults.items()} for row in rows]
        connection.execute(insert(table), whole)
        return
    columns = [
        (
            column.name,
            defaults[column.name],
            None if column.type.python_type is bytes else column.type.bind_processor(dialect),
        )
        for column in table.columns
    ]
    names = ", ".join(dialect.identifier_preparer.quote(name) for name, _, _ in columns)
    statement, error_kind = f"COPY {table.name} ({names}) FROM STDIN", dialect.loaded_dbapi.Error
    driver: Any = connection.connection.driver_connection
    try:
        with driver.cursor() as cursor, cursor.copy(statement) as copy:
            for row in rows:
                values = ((row.get(name, default), convert) for name, default, convert in columns)
                copy.write_row([convert(value) if convert else value for value, convert in values])
    except error_kind as error:
        raise DBAPIError.instance(statement, None, error, error_kind) from error

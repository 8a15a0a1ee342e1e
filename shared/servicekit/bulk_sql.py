"""Bulk SQL: `IN` conditions and inserts for thousands of rows, in each database's fastest form."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, cast

from sqlalchemy import (
    ARRAY,
    JSON,
    ColumnElement,
    Dialect,
    FromClause,
    FunctionElement,
    Table,
    TypeDecorator,
    bindparam,
    insert,
    literal,
)
from sqlalchemy.exc import DBAPIError
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.orm import QueryableAttribute, Session
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.types import TypeEngine


def in_values(
    column: QueryableAttribute[Any], values: Collection[Any] | str
) -> ColumnElement[bool]:
    """`IN`, with all values in one parameter. A text names that parameter, to be given later.

    So a statement is the same for any number of values, and can be built and prepared once.
    """
    kind = _Values(column.type)
    if isinstance(values, str):
        return _Among(column, bindparam(values, type_=kind))
    return _Among(column, literal(list(values), kind))


class _Values(TypeDecorator[Collection[Any]]):
    impl = JSON
    cache_ok = True

    def __init__(self, item: TypeEngine[Any]) -> None:
        super().__init__()
        self.item = item

    def load_dialect_impl(self, dialect: Dialect) -> TypeEngine[Any]:
        is_postgres = dialect.name == "postgresql"
        return dialect.type_descriptor(ARRAY(self.item) if is_postgres else JSON())

    def process_bind_param(self, value: Collection[Any] | None, dialect: Dialect) -> list[Any]:
        return list(value or ())


class _Among(FunctionElement[bool]):
    inherit_cache = True


@compiles(_Among)
def _compile_among(in_values: _Among, compiler: SQLCompiler, **options: Any) -> str:
    column, values = (compiler.process(each, **options) for each in in_values.clauses)
    if compiler.dialect.name == "postgresql":
        return f"{column} = ANY({values})"
    return f"{column} IN (SELECT value FROM json_each({values}))"


def insert_many(db: Session, into: FromClause, rows: Sequence[Mapping[str, Any]]) -> None:
    """Insert rows in bulk, with `COPY` on PostgreSQL.

    A column that a row lacks gets its constant default. The session learns nothing of them.
    """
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

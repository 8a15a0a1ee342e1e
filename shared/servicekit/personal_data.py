"""Exports and erases one person's data.

A table holds personal data if it has the columns that name its owner.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from fastapi.responses import StreamingResponse
from pydantic_core import from_json, to_json
from sqlalchemy import LargeBinary, MetaData, Select, Table, delete, select
from sqlalchemy.orm import Session

from servicekit import tokens
from servicekit.audit import AuditRow
from servicekit.encryption import EncryptedText

Record = Mapping[str, Any]
Sections = Iterable[tuple[str, Iterable[Record]]]
EXPORT_REPLY: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "A list for each kind of record.",
        "content": {"application/json": {"schema": {"type": "object"}}},
    }
}

_IN_MEMORY_BYTES = 2**22


@dataclass(frozen=True)
class Person:
    """One person, as the rows that belong to them in a service's tables."""

    metadata: MetaData
    scope: Mapping[str, str]
    """The columns that pick the person's rows, as in the scope of the person's tokens."""
    pseudonym: str

    @property
    def tables(self) -> list[Table]:
        """Those that others refer to come first."""
        return [
            each for each in self.metadata.sorted_tables if self.scope.keys() <= {*each.c.keys()}
        ]

    def sections(self, db: Session) -> Sections:
        for table in self.tables:
            yield table.name, records(db, table, **self.scope)
        yield "tokens", (token.shown() for token in tokens.limited_to(db, self.scope))
        yield "audit", records(db, AuditRow, pseudonym=self.pseudonym)

    def delete_rows(self, db: Session, but: Collection[str] = ()) -> None:
        for table in reversed(self.tables):
            if table.name not in but:
                db.execute(delete(table).filter_by(**self.scope))

    def revoke_tokens(self, db: Session, owner_column: str, now: datetime) -> None:
        """Revoke and anonymise the person's tokens. The audit log needs their rows to stay."""
        for token in tokens.limited_to(db, self.scope):
            tokens.revoke(db, token.id, now)
            token.name, token.scope = None, token.scope | {owner_column: self.pseudonym}


def records(db: Session, source: Any, **equal: str) -> Iterator[Record]:
    """Rows of a table or a mapped class, without secrets and binary caches."""
    table: Table = getattr(source, "__table__", source)
    shown = [each for each in table.c if not isinstance(each.type, LargeBinary | EncryptedText)]
    query: Select[Any] = select(*shown).filter_by(**equal).order_by(*table.primary_key)
    for row in db.execute(query.execution_options(yield_per=500)).mappings():
        yield {
            name.removesuffix("_json"): from_json(value) if _is_json(name, value) else value
            for name, value in row.items()
        }


def _is_json(column: str, value: object) -> bool:
    return column.endswith("_json") and isinstance(value, str)


def as_download(sections: Sections, name: str, now: datetime) -> StreamingResponse:
    """A reply that downloads the sections as one JSON file.

    Written out first, so that a slow reader holds neither a transaction nor much memory.
    """
    file = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
    file.write(b'{"exported_at":' + to_json(now))
    for title, rows in sections:
        file.write(b",\n" + to_json(title) + b":[")
        for number, row in enumerate(rows):
            file.write((b",\n" if number else b"\n") + to_json(row, inf_nan_mode="null"))
        file.write(b"]")
    file.write(b"}\n")
    headers = {"Content-Disposition": f'attachment; filename="{name}.json"'}
    return StreamingResponse(_chunks(file), headers=headers, media_type="application/json")


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        yield from iter(partial(file.read, 2**18), b"")

"""Column types and conventions for every service's tables."""

from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import JSON, BigInteger, DateTime, Dialect, Enum, Integer, MetaData, TypeDecorator
from sqlalchemy.orm import DeclarativeBase, registry


class UtcDateTime(TypeDecorator[datetime]):
    """An aware instant, stored as UTC. SQLite by itself would drop the zone."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        if value.tzinfo is None:
            raise ValueError(f"{value.isoformat()} has no time zone")
        return value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


def _enum_values(members: type[StrEnum]) -> list[str]:
    return [member.value for member in members]


def new_registry() -> registry:
    """The registry for a service's `DeclarativeBase`: `registry = new_registry()`.

    It maps `datetime`, `int`, any `StrEnum`, `dict[str, Any]` and `list[str]` to columns, and names
    every constraint, because a migration can only alter what has a name.
    """
    names = {
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
    return registry(
        metadata=MetaData(naming_convention=names),
        type_annotation_map={
            datetime: UtcDateTime,
            # SQLite only numbers the rows by itself if the key is spelt INTEGER.
            int: BigInteger().with_variant(Integer(), "sqlite"),
            StrEnum: Enum(StrEnum, native_enum=False, length=32, values_callable=_enum_values),
            dict[str, Any]: JSON,
            list[str]: JSON,
        },
    )


class KitTable(DeclarativeBase):
    """The base of the tables that every service has. They have their own migrations."""

    registry = new_registry()

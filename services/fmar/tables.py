"""The base of FMAR's tables."""

from sqlalchemy.orm import DeclarativeBase

from servicekit.columns import new_registry


class Table(DeclarativeBase):
    registry = new_registry()

from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from fmar.tables import Table
from fmar.timetables.schemas import Timetable


class TimetableRow(Table):
    __tablename__ = "timetables"

    id: Mapped[str] = mapped_column(primary_key=True)
    document: Mapped[dict[str, Any]]

    @property
    def timetable(self) -> Timetable:
        return Timetable(id=self.id, **self.document)

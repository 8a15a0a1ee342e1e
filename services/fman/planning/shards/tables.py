from sqlalchemy.orm import Mapped, mapped_column

from fman.core.tables import CellTable


class ShardRow(CellTable):
    """One shard of a plan. It lasts until its plan, or a newer one, is published."""

    __tablename__ = "plan_shards"

    attempt: Mapped[int] = mapped_column(primary_key=True)
    """The plan's number."""
    position: Mapped[int] = mapped_column(primary_key=True)
    taken: Mapped[bool]
    task: Mapped[str | None]
    sums: Mapped[str | None]
    """None until the task is done."""
    schedules: Mapped[str | None]
    left_out: Mapped[str | None]
    """The numbers of the offers whose schedules here do not count, as JSON."""

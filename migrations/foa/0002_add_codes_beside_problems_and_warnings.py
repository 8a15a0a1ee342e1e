"""Add codes beside problems and warnings. Rows get theirs when they are next written."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("links", sa.Column("problem_code", sa.String(), nullable=True))
    op.add_column("earnings", sa.Column("problem_code", sa.String(), nullable=True))
    op.add_column("devices", sa.Column("warning_codes", sa.JSON(), nullable=True))

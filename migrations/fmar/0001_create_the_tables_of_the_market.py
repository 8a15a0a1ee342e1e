"""Create the tables of the market."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "auctions",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("timetable_id", sa.String(), nullable=True),
        sa.Column("document", sa.JSON(), nullable=False),
        sa.Column("delivery_start", sa.DateTime(), nullable=False),
        sa.Column("delivery_end", sa.DateTime(), nullable=False),
        sa.Column("opens_at", sa.DateTime(), nullable=False),
        sa.Column("closes_at", sa.DateTime(), nullable=False),
        sa.Column("clears_at", sa.DateTime(), nullable=False),
        sa.Column("ended_as", sa.String(32), nullable=True),
        sa.Column("cancelled_because", sa.String(), nullable=True),
        sa.Column("settles_at", sa.DateTime(), nullable=True),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_auctions")),
        sa.UniqueConstraint("id", name=op.f("uq_auctions_id")),
    )
    with op.batch_alter_table("auctions", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_auctions_delivery_end"), ["delivery_end"], unique=False
        )
        batch_op.create_index(batch_op.f("ix_auctions_ended_as"), ["ended_as"], unique=False)
        batch_op.create_index(batch_op.f("ix_auctions_settles_at"), ["settles_at"], unique=False)

    op.create_table(
        "timetables",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("document", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_timetables")),
    )
    op.create_table(
        "bids",
        sa.Column("auction_id", sa.String(), nullable=False),
        sa.Column("participant_id", sa.String(), nullable=False),
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("bid_json", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["auction_id"], ["auctions.id"], name=op.f("fk_bids_auction_id")),
        sa.PrimaryKeyConstraint("auction_id", "participant_id", "id", name=op.f("pk_bids")),
    )
    op.create_table(
        "outcomes",
        sa.Column(
            "number",
            sa.BigInteger().with_variant(sa.Integer(), "sqlite"),
            autoincrement=False,
            nullable=False,
        ),
        sa.Column("auction_id", sa.String(), nullable=False),
        sa.Column("participant_id", sa.String(), nullable=False),
        sa.Column("bid_id", sa.String(), nullable=False),
        sa.Column("outcome_json", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["auction_id"], ["auctions.id"], name=op.f("fk_outcomes_auction_id")
        ),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_outcomes")),
    )
    with op.batch_alter_table("outcomes", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_outcomes_auction_id"), ["auction_id"], unique=False)
        batch_op.create_index(
            batch_op.f("ix_outcomes_participant_id_number"),
            ["participant_id", "number"],
            unique=False,
        )

    op.create_table(
        "reports",
        sa.Column("auction_id", sa.String(), nullable=False),
        sa.Column("participant_id", sa.String(), nullable=False),
        sa.Column("bid_id", sa.String(), nullable=False),
        sa.Column("delivered_wh", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(
            ["auction_id"], ["auctions.id"], name=op.f("fk_reports_auction_id")
        ),
        sa.PrimaryKeyConstraint("auction_id", "participant_id", "bid_id", name=op.f("pk_reports")),
    )
    op.create_table(
        "results",
        sa.Column("auction_id", sa.String(), nullable=False),
        sa.Column("result_json", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["auction_id"], ["auctions.id"], name=op.f("fk_results_auction_id")
        ),
        sa.PrimaryKeyConstraint("auction_id", name=op.f("pk_results")),
    )
    op.create_table(
        "settlements",
        sa.Column(
            "number",
            sa.BigInteger().with_variant(sa.Integer(), "sqlite"),
            autoincrement=False,
            nullable=False,
        ),
        sa.Column("auction_id", sa.String(), nullable=False),
        sa.Column("participant_id", sa.String(), nullable=False),
        sa.Column("settlement_json", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["auction_id"], ["auctions.id"], name=op.f("fk_settlements_auction_id")
        ),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_settlements")),
    )
    with op.batch_alter_table("settlements", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_settlements_auction_id"), ["auction_id"], unique=False)
        batch_op.create_index(
            batch_op.f("ix_settlements_participant_id_number"),
            ["participant_id", "number"],
            unique=False,
        )

"""Create the tables of a cell."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "cells",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("document", sa.JSON(), nullable=False),
        sa.Column(
            "last_number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_cells")),
    )
    op.create_table(
        "intervals",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("location", sa.String(), nullable=False),
        sa.Column("quantity", sa.String(32), nullable=False),
        sa.Column("start", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("end", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_intervals_cell_id")),
        sa.PrimaryKeyConstraint(
            "cell_id", "location", "quantity", "start", name=op.f("pk_intervals")
        ),
    )
    op.create_table(
        "offers",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("prosumer_id", sa.String(), nullable=False),
        sa.Column("device_id", sa.String(), nullable=True),
        sa.Column("status", sa.String(32), nullable=False),
        sa.Column("reason", sa.String(), nullable=True),
        sa.Column("received_at", sa.DateTime(), nullable=False),
        sa.Column("acceptance_deadline", sa.DateTime(), nullable=False),
        sa.Column("assignment_deadline", sa.DateTime(), nullable=False),
        sa.Column(
            "slice_minutes", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False
        ),
        sa.Column("earliest_start", sa.DateTime(), nullable=False),
        sa.Column("latest_end", sa.DateTime(), nullable=False),
        sa.Column("ends_at", sa.DateTime(), nullable=False),
        sa.Column("cut_off_at", sa.DateTime(), nullable=True),
        sa.Column("replaced_by", sa.String(), nullable=True),
        sa.Column("version", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("manual", sa.Boolean(), nullable=False),
        sa.Column("schedule_json", sa.String(), nullable=True),
        sa.Column("offer_json", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_offers_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "number", name=op.f("pk_offers")),
        sa.UniqueConstraint("cell_id", "id", name=op.f("uq_offers_cell_id_id")),
    )
    with op.batch_alter_table("offers", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_offers_cell_id_ends_at"), ["cell_id", "ends_at"], unique=False
        )
        batch_op.create_index(
            batch_op.f("ix_offers_cell_id_prosumer_id_ends_at"),
            ["cell_id", "prosumer_id", "ends_at"],
            unique=False,
        )
        batch_op.create_index(
            batch_op.f("ix_offers_status_ends_at"), ["status", "ends_at"], unique=False
        )

    op.create_table(
        "plans",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("summary", sa.JSON(), nullable=False),
        sa.Column("details", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_plans_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "number", name=op.f("pk_plans")),
        sa.UniqueConstraint("id", name=op.f("uq_plans_id")),
    )
    op.create_table(
        "prosumers",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("prosumer_id", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=True),
        sa.Column("location", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_prosumers_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "prosumer_id", name=op.f("pk_prosumers")),
    )
    op.create_table(
        "assignments",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("offer_id", sa.String(), nullable=False),
        sa.Column("version", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("prosumer_id", sa.String(), nullable=False),
        sa.Column("device_id", sa.String(), nullable=True),
        sa.Column("plan_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("assigned_at", sa.DateTime(), nullable=False),
        sa.Column("schedule_json", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["cell_id", "offer_id"],
            ["offers.cell_id", "offers.id"],
            name=op.f("fk_assignments_cell_id_offer_id"),
        ),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_assignments_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "number", name=op.f("pk_assignments")),
        sa.UniqueConstraint(
            "cell_id", "offer_id", "version", name=op.f("uq_assignments_cell_id_offer_id_version")
        ),
    )
    with op.batch_alter_table("assignments", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_assignments_cell_id_prosumer_id_number"),
            ["cell_id", "prosumer_id", "number"],
            unique=False,
        )

    op.create_table(
        "fallbacks",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("offer_id", sa.String(), nullable=False),
        sa.Column("prosumer_id", sa.String(), nullable=False),
        sa.Column("device_id", sa.String(), nullable=True),
        sa.Column("start", sa.DateTime(), nullable=False),
        sa.Column("cause", sa.String(), nullable=False),
        sa.Column("detail", sa.String(), nullable=False),
        sa.Column("received_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(
            ["cell_id", "offer_id"],
            ["offers.cell_id", "offers.id"],
            name=op.f("fk_fallbacks_cell_id_offer_id"),
        ),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_fallbacks_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "number", name=op.f("pk_fallbacks")),
        sa.UniqueConstraint(
            "cell_id",
            "offer_id",
            "start",
            "cause",
            name=op.f("uq_fallbacks_cell_id_offer_id_start_cause"),
        ),
    )
    op.create_table(
        "readings",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("prosumer_id", sa.String(), nullable=False),
        sa.Column("device_id", sa.String(), nullable=False),
        sa.Column("start", sa.DateTime(), nullable=False),
        sa.Column(
            "slice_minutes", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False
        ),
        sa.Column("energy_kwh", sa.Double(), nullable=False),
        sa.Column("version", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("received_at", sa.DateTime(), nullable=False),
        sa.Column("corrected_at", sa.DateTime(), nullable=True),
        sa.ForeignKeyConstraint(
            ["cell_id", "prosumer_id"],
            ["prosumers.cell_id", "prosumers.prosumer_id"],
            name=op.f("fk_readings_cell_id_prosumer_id"),
        ),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_readings_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "number", name=op.f("pk_readings")),
        sa.UniqueConstraint(
            "cell_id",
            "prosumer_id",
            "start",
            "device_id",
            "version",
            name=op.f("uq_readings_cell_id_prosumer_id_start_device_id_version"),
        ),
    )

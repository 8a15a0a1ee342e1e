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
        sa.Column("fingerprint", sa.String(), nullable=False),
        sa.Column(
            "last_number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False
        ),
        sa.Column(
            "readings_settled_to",
            sa.BigInteger().with_variant(sa.Integer(), "sqlite"),
            nullable=False,
        ),
        sa.Column("overdue_to", sa.DateTime(), nullable=True),
        sa.Column("closed_before", sa.DateTime(), nullable=True),
        sa.Column(
            "evidence_dropped_to",
            sa.BigInteger().with_variant(sa.Integer(), "sqlite"),
            nullable=False,
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_cells")),
    )
    op.create_table(
        "feed_sources",
        sa.Column("source", sa.String(32), nullable=False),
        sa.Column("free_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("source", name=op.f("pk_feed_sources")),
    )
    op.create_table(
        "activations",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("direction", sa.String(), nullable=False),
        sa.Column("power_kw", sa.Double(), nullable=False),
        sa.Column("start", sa.DateTime(), nullable=False),
        sa.Column("end", sa.DateTime(), nullable=False),
        sa.Column("assigned_kw", sa.Double(), nullable=False),
        sa.Column("devices", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_activations_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "number", name=op.f("pk_activations")),
        sa.UniqueConstraint("cell_id", "id", name=op.f("uq_activations_cell_id_id")),
    )
    with op.batch_alter_table("activations", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_activations_cell_id_end"), ["cell_id", "end"], unique=False
        )

    op.create_table(
        "feeds",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("kind", sa.String(32), nullable=False),
        sa.Column("source", sa.String(32), nullable=False),
        sa.Column("choice_json", sa.String(), nullable=False),
        sa.Column("due_at", sa.DateTime(), nullable=False),
        sa.Column("failures", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("problem", sa.String(), nullable=True),
        sa.Column("fetched_at", sa.DateTime(), nullable=True),
        sa.Column("covers_until", sa.DateTime(), nullable=True),
        sa.Column("forecast", sa.JSON(), nullable=True),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_feeds_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "kind", name=op.f("pk_feeds")),
    )
    op.create_table(
        "goflex_accounts",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("user_name", sa.String(), nullable=False),
        sa.Column("password_hash", sa.String(), nullable=False),
        sa.Column("organisation", sa.String(), nullable=False),
        sa.Column("sessions", sa.JSON(), nullable=False),
        sa.Column("counters", sa.JSON(), nullable=False),
        sa.Column("last_login", sa.DateTime(), nullable=True),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_goflex_accounts_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", name=op.f("pk_goflex_accounts")),
    )
    op.create_table(
        "goflex_offers",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column(
            "offer_number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False
        ),
        sa.Column(
            "sent_version", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False
        ),
        sa.Column("until", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_goflex_offers_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "offer_number", name=op.f("pk_goflex_offers")),
    )
    op.create_table(
        "household_sums",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("start", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column(
            "slice_minutes", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False
        ),
        sa.Column("energy_kwh", sa.Double(), nullable=False),
        sa.Column("meters", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_household_sums_cell_id")),
        sa.PrimaryKeyConstraint(
            "cell_id", "start", "slice_minutes", name=op.f("pk_household_sums")
        ),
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
        "links",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("peer", sa.String(32), nullable=False),
        sa.Column("document", sa.JSON(), nullable=False),
        sa.Column("token", sa.String(), nullable=False),
        sa.Column("cursor", sa.String(), nullable=False),
        sa.Column("tried_at", sa.DateTime(), nullable=True),
        sa.Column("last_contact", sa.DateTime(), nullable=True),
        sa.Column("problem", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_links_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "peer", name=op.f("pk_links")),
    )
    op.create_table(
        "offers",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("prosumer_id", sa.String(), nullable=False),
        sa.Column("device_id", sa.String(), nullable=True),
        sa.Column("location", sa.String(), nullable=True),
        sa.Column("contract_id", sa.String(), nullable=True),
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
        sa.Column("activated", sa.Boolean(), nullable=False),
        sa.Column("settled", sa.Boolean(), nullable=False),
        sa.Column("schedule_json", sa.String(), nullable=True),
        sa.Column("offer_json", sa.String(), nullable=False),
        sa.Column("packed", sa.LargeBinary(), nullable=True),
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
            batch_op.f("ix_offers_cell_id_settled_ends_at"),
            ["cell_id", "settled", "ends_at"],
            unique=False,
        )
        batch_op.create_index(
            batch_op.f("ix_offers_status_assignment_deadline"),
            ["status", "assignment_deadline"],
            unique=False,
        )
        batch_op.create_index(
            batch_op.f("ix_offers_status_ends_at"), ["status", "ends_at"], unique=False
        )

    op.create_table(
        "outer_cursors",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("schedules", sa.String(), nullable=False),
        sa.Column(
            "settlements", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False
        ),
        sa.Column("readings", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_outer_cursors_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", name=op.f("pk_outer_cursors")),
    )
    op.create_table(
        "outer_offers",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("device_id", sa.String(), nullable=False),
        sa.Column("kind", sa.String(32), nullable=False),
        sa.Column("period", sa.DateTime(), nullable=False),
        sa.Column("ends_at", sa.DateTime(), nullable=False),
        sa.Column("status", sa.String(32), nullable=False),
        sa.Column("reason", sa.String(), nullable=True),
        sa.Column("offer_json", sa.String(), nullable=False),
        sa.Column("members_json", sa.String(), nullable=False),
        sa.Column("schedule_json", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_outer_offers_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "number", name=op.f("pk_outer_offers")),
        sa.UniqueConstraint("cell_id", "id", name=op.f("uq_outer_offers_cell_id_id")),
    )
    with op.batch_alter_table("outer_offers", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_outer_offers_cell_id_period"), ["cell_id", "period"], unique=False
        )
        batch_op.create_index(
            batch_op.f("ix_outer_offers_cell_id_status"), ["cell_id", "status"], unique=False
        )

    op.create_table(
        "plan_shards",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("attempt", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("position", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("taken", sa.Boolean(), nullable=False),
        sa.Column("task", sa.String(), nullable=True),
        sa.Column("sums", sa.String(), nullable=True),
        sa.Column("schedules", sa.String(), nullable=True),
        sa.Column("left_out", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_plan_shards_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "attempt", "position", name=op.f("pk_plan_shards")),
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
        "positions",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("start", sa.DateTime(), nullable=False),
        sa.Column("end", sa.DateTime(), nullable=False),
        sa.Column("day_ahead_kw", sa.Double(), nullable=False),
        sa.Column("intraday_kw", sa.Double(), nullable=False),
        sa.Column("intraday_eur", sa.Double(), nullable=False),
        sa.Column("rounding_kw", sa.Double(), nullable=False),
        sa.Column("increase_kw", sa.Double(), nullable=False),
        sa.Column("decrease_kw", sa.Double(), nullable=False),
        sa.Column("increased_kwh", sa.Double(), nullable=False),
        sa.Column("decreased_kwh", sa.Double(), nullable=False),
        sa.Column("settled", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_positions_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "start", name=op.f("pk_positions")),
    )
    with op.batch_alter_table("positions", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_positions_cell_id_end"), ["cell_id", "end"], unique=False
        )
        batch_op.create_index(
            batch_op.f("ix_positions_cell_id_settled"), ["cell_id", "settled"], unique=False
        )

    op.create_table(
        "prosumers",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("prosumer_id", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=True),
        sa.Column("location", sa.String(), nullable=True),
        sa.Column("pseudonym", sa.String(), nullable=False),
        sa.Column("erased_at", sa.DateTime(), nullable=True),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_prosumers_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "prosumer_id", name=op.f("pk_prosumers")),
        sa.UniqueConstraint("pseudonym", name=op.f("uq_prosumers_pseudonym")),
    )
    op.create_table(
        "publications",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("attempt", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column(
            "feed_held_after", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False
        ),
        sa.Column("report", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_publications_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", name=op.f("pk_publications")),
    )
    op.create_table(
        "reserve_shares",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("study_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("accepted", sa.Boolean(), nullable=False),
        sa.Column("prosumer_id", sa.String(), nullable=False),
        sa.Column("device_id", sa.String(), nullable=False),
        sa.Column("start", sa.DateTime(), nullable=False),
        sa.Column("end", sa.DateTime(), nullable=False),
        sa.Column("power_kw", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_reserve_shares_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "number", name=op.f("pk_reserve_shares")),
    )
    with op.batch_alter_table("reserve_shares", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_reserve_shares_cell_id_end"), ["cell_id", "end"], unique=False
        )
        batch_op.create_index(
            batch_op.f("ix_reserve_shares_cell_id_study_id"), ["cell_id", "study_id"], unique=False
        )

    op.create_table(
        "settlements",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("account", sa.String(), nullable=False),
        sa.Column("source", sa.String(32), nullable=False),
        sa.Column("source_id", sa.String(), nullable=False),
        sa.Column("revision", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("month", sa.String(), nullable=False),
        sa.Column("device_id", sa.String(), nullable=True),
        sa.Column("start", sa.DateTime(), nullable=False),
        sa.Column("end", sa.DateTime(), nullable=False),
        sa.Column(
            "missing_slices", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False
        ),
        sa.Column("gain_eur", sa.Double(), nullable=True),
        sa.Column("settled_at", sa.DateTime(), nullable=False),
        sa.Column("corrected_at", sa.DateTime(), nullable=True),
        sa.Column("readings", sa.JSON(), nullable=False),
        sa.Column("assessment", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_settlements_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "number", name=op.f("pk_settlements")),
        sa.UniqueConstraint(
            "cell_id",
            "source_id",
            "source",
            "revision",
            name=op.f("uq_settlements_cell_id_source_id_source_revision"),
        ),
    )
    with op.batch_alter_table("settlements", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_settlements_cell_id_account_month"),
            ["cell_id", "account", "month"],
            unique=False,
        )
        batch_op.create_index(
            batch_op.f("ix_settlements_cell_id_end"), ["cell_id", "end"], unique=False
        )
        batch_op.create_index(
            batch_op.f("ix_settlements_cell_id_month"), ["cell_id", "month"], unique=False
        )

    op.create_table(
        "studies",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column(
            "id",
            sa.BigInteger().with_variant(sa.Integer(), "sqlite"),
            autoincrement=False,
            nullable=False,
        ),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("request", sa.JSON(), nullable=False),
        sa.Column("result", sa.JSON(), nullable=True),
        sa.Column("accepted_at", sa.DateTime(), nullable=True),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_studies_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "id", name=op.f("pk_studies")),
    )
    op.create_table(
        "tallies",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("prosumer_id", sa.String(), nullable=False),
        sa.Column("end", sa.DateTime(), nullable=False),
        sa.Column("device_id", sa.String(), nullable=False),
        sa.Column("hours", sa.Double(), nullable=False),
        sa.Column("stated_kwh", sa.Double(), nullable=False),
        sa.Column("overstated_kwh", sa.Double(), nullable=False),
        sa.Column("unread_kwh", sa.Double(), nullable=False),
        sa.Column("read_hours", sa.Double(), nullable=False),
        sa.Column("least_kw", sa.Double(), nullable=False),
        sa.Column("most_kw", sa.Double(), nullable=False),
        sa.Column("left_alone", sa.JSON(), nullable=False),
        sa.Column("flexibility_kwh", sa.Double(), nullable=False),
        sa.Column(
            "activations", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False
        ),
        sa.Column("window_end", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_tallies_cell_id")),
        sa.PrimaryKeyConstraint(
            "cell_id", "prosumer_id", "end", "device_id", name=op.f("pk_tallies")
        ),
    )
    op.create_table(
        "trades",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("auction_id", sa.String(), nullable=False),
        sa.Column("starts_at", sa.DateTime(), nullable=False),
        sa.Column("ends_at", sa.DateTime(), nullable=False),
        sa.Column("reserved", sa.JSON(), nullable=False),
        sa.Column("decided", sa.Boolean(), nullable=False),
        sa.Column("settled", sa.Boolean(), nullable=False),
        sa.Column("unreported", sa.Boolean(), nullable=False),
        sa.Column("trade_json", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_trades_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "number", name=op.f("pk_trades")),
    )
    with op.batch_alter_table("trades", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_trades_cell_id_auction_id"), ["cell_id", "auction_id"], unique=False
        )
        batch_op.create_index(
            batch_op.f("ix_trades_cell_id_ends_at"), ["cell_id", "ends_at"], unique=False
        )
        batch_op.create_index(
            batch_op.f("ix_trades_cell_id_settled"), ["cell_id", "settled"], unique=False
        )
        batch_op.create_index(
            batch_op.f("ix_trades_cell_id_unreported"), ["cell_id", "unreported"], unique=False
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
        sa.Column("activation_json", sa.String(), nullable=True),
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
        "contracts",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("prosumer_id", sa.String(), nullable=False),
        sa.Column("terms", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(
            ["cell_id", "prosumer_id"],
            ["prosumers.cell_id", "prosumers.prosumer_id"],
            name=op.f("fk_contracts_cell_id_prosumer_id"),
        ),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_contracts_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "id", name=op.f("pk_contracts")),
    )
    with op.batch_alter_table("contracts", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_contracts_cell_id_prosumer_id"), ["cell_id", "prosumer_id"], unique=False
        )

    op.create_table(
        "entries",
        sa.Column("cell_id", sa.String(), nullable=False),
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column(
            "settlement_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False
        ),
        sa.Column("month", sa.String(), nullable=False),
        sa.Column("kind", sa.String(32), nullable=False),
        sa.Column("account", sa.String(), nullable=False),
        sa.Column("own_account", sa.String(), nullable=False),
        sa.Column("quantity", sa.String(), nullable=False),
        sa.Column("amount_eur", sa.String(), nullable=False),
        sa.Column("booked_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(
            ["cell_id", "settlement_id"],
            ["settlements.cell_id", "settlements.number"],
            name=op.f("fk_entries_cell_id_settlement_id"),
        ),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name=op.f("fk_entries_cell_id")),
        sa.PrimaryKeyConstraint("cell_id", "number", name=op.f("pk_entries")),
    )
    with op.batch_alter_table("entries", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_entries_cell_id_account_month"),
            ["cell_id", "account", "month"],
            unique=False,
        )
        batch_op.create_index(
            batch_op.f("ix_entries_cell_id_month_kind"), ["cell_id", "month", "kind"], unique=False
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

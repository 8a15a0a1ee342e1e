"""Make the ledger append-only.

SQLite drops a table's triggers when a later migration copies it, so that one must add them again.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_REFUSAL = "the ledger is append-only: book a correction"
# A settlement may be marked as corrected, once. Erasure renames what it points at, and retention
# drops its slices. Its charges never change.
_MAY_CHANGE = ("corrected_at", "source_id", "device_id", "readings", "assessment")
_REPRICED = {
    "postgresql": "OLD.assessment::jsonb -> 'charges' "
    "IS DISTINCT FROM NEW.assessment::jsonb -> 'charges'",
    "sqlite": "json_extract(OLD.assessment, '$.charges') "
    "IS NOT json_extract(NEW.assessment, '$.charges')",
}


def upgrade() -> None:
    bind = op.get_bind()
    names = (column["name"] for column in sa.inspect(bind).get_columns("settlements"))
    content = ", ".join(f'"{name}"' for name in names if name not in _MAY_CHANGE)
    repriced = _REPRICED[bind.dialect.name]
    rules = [
        ("entries", "edit", "UPDATE", "TRUE"),
        ("settlements", "edit", f"UPDATE OF {content}", "TRUE"),
        ("settlements", "revival", "UPDATE OF corrected_at", "OLD.corrected_at IS NOT NULL"),
        ("settlements", "repricing", "UPDATE OF assessment", repriced),
    ]
    for table in ("entries", "settlements"):
        rules.append((table, "removal", "DELETE", "TRUE"))
    if bind.dialect.name == "postgresql":
        _guard_postgresql(rules)
    else:
        _guard_sqlite(rules)


def _guard_postgresql(rules: list[tuple[str, str, str, str]]) -> None:
    op.execute(
        "CREATE FUNCTION refuse_ledger_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        f"RAISE integrity_constraint_violation USING MESSAGE = '{_REFUSAL}'; END $$"
    )
    refuse = "EXECUTE FUNCTION refuse_ledger_change()"
    for table, name, event, condition in rules:
        op.execute(
            f"CREATE TRIGGER {table}_no_{name} BEFORE {event} ON {table} "
            f"FOR EACH ROW WHEN ({condition}) {refuse}"
        )
    for table in ("entries", "settlements"):
        op.execute(f"CREATE TRIGGER {table}_no_truncation BEFORE TRUNCATE ON {table} {refuse}")


def _guard_sqlite(rules: list[tuple[str, str, str, str]]) -> None:
    # REPLACE deletes a row without firing the trigger for DELETE.
    taken = "EXISTS (SELECT 1 FROM {} WHERE cell_id = NEW.cell_id AND number = NEW.number)"
    replacing = [(t, "replacement", "INSERT", taken.format(t)) for t in ("entries", "settlements")]
    for table, name, event, condition in (*rules, *replacing):
        op.execute(
            f"CREATE TRIGGER {table}_no_{name} BEFORE {event} ON {table} "
            f"WHEN {condition} BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
        )

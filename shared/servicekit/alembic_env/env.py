"""Alembic's entry point for every history. `servicekit.migration_history` supplies the options."""

from alembic import context

context.configure(**context.config.attributes)
context.run_migrations()

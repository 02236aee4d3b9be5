"""Run by Alembic, inside the transaction that `migrate` opened."""

from alembic import context

from headworks_service.store.tables import Row

context.configure(
    connection=context.config.attributes["connection"], target_metadata=Row.metadata, render_as_batch=True
)
context.run_migrations()

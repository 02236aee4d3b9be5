"""Revisions of scenarios and of a historical record, and jobs that run in rounds."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    for name in ("scenarios_revision", "record_revision"):
        op.add_column("systems", sa.Column(name, sa.Integer(), nullable=False, server_default="0"))
        op.add_column("jobs", sa.Column(name, sa.Integer(), nullable=True))
    op.execute("UPDATE jobs SET scenarios_revision = 0, record_revision = 0 WHERE system_id IS NOT NULL")
    op.add_column("jobs", sa.Column("task", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("jobs", sa.Column("parts_expected", sa.Integer(), nullable=False, server_default="0"))

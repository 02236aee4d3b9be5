"""The tables. A change here needs a migration, and a test fails until it has one."""

from datetime import datetime
from enum import StrEnum
from typing import Any, ClassVar

from sqlalchemy import JSON, ForeignKey, LargeBinary, MetaData
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from headworks_service.store.columns import AnyText, Instant, now

# Scripts keep ids, so SQLite must not hand out a deleted row's id again.
_IDS_NEVER_REUSED = {"sqlite_autoincrement": True}


class Row(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        str: AnyText,
        bytes: LargeBinary,
        datetime: Instant,
        dict[str, Any]: JSON(none_as_null=True),
        list[str]: JSON,
        list[int]: JSON(none_as_null=True),
    }


class Signed:
    created_by: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)


class UserRow(Signed, Row):
    """Never deleted, so that a name in the records always means the same person."""

    __tablename__ = "users"
    __table_args__ = _IDS_NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    # The name without its case, which is how it is looked up.
    login: Mapped[str] = mapped_column(unique=True)
    role: Mapped[str]
    # By a system's id, a role there that is higher than `role`.
    system_roles: Mapped[dict[str, Any] | None]
    # Empty for someone who uses single sign-on.
    password_hash: Mapped[str]
    # The provider and its own name for them, from their first single sign-on.
    subject: Mapped[str | None]
    disabled: Mapped[bool] = mapped_column(default=False)
    email: Mapped[str | None]
    # By a system's id or "all", the events that they are emailed about.
    subscriptions: Mapped[dict[str, Any] | None]


class CredentialRow(Row):
    """An API token, a one-time sign-in link or a browser's session. Only a digest of the secret is kept."""

    __tablename__ = "credentials"
    __table_args__ = _IDS_NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[str]
    digest: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    role: Mapped[str]
    system_roles: Mapped[dict[str, Any] | None]
    # A session ends with the token that opened it.
    token_id: Mapped[int | None] = mapped_column(ForeignKey("credentials.id", ondelete="CASCADE"))
    created_at: Mapped[datetime] = mapped_column(default=now)
    expires_at: Mapped[datetime | None]
    # The user who opened a session.
    login: Mapped[str | None]
    by_provider: Mapped[bool | None]
    revoked_at: Mapped[datetime | None]


class AttemptRow(Row):
    """A recent try at a password, which counts against its name and its address until it succeeds."""

    __tablename__ = "sign_in_attempts"
    __table_args__ = _IDS_NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    # A digest, because people type their password into the name's box.
    login_digest: Mapped[str]
    address: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)


class EventRow(Row):
    """A line of the audit log."""

    __tablename__ = "audit_log"
    __table_args__ = _IDS_NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    at: Mapped[datetime] = mapped_column(default=now)
    actor: Mapped[str]
    via: Mapped[str]
    address: Mapped[str]
    action: Mapped[str]
    system_id: Mapped[int | None] = mapped_column(ForeignKey("systems.id"), index=True)
    detail: Mapped[str]


class SystemRow(Signed, Row):
    """A system, and the numbers of its newest version and revisions (0 where there is none)."""

    __tablename__ = "systems"
    __table_args__ = _IDS_NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    version: Mapped[int]
    actuals_revision: Mapped[int] = mapped_column(default=0)
    forecast_revision: Mapped[int] = mapped_column(default=0)
    scenarios_revision: Mapped[int] = mapped_column(default=0, server_default="0")
    record_revision: Mapped[int] = mapped_column(default=0, server_default="0")
    example: Mapped[str | None] = mapped_column(unique=True)


class VersionRow(Signed, Row):
    __tablename__ = "system_versions"

    system_id: Mapped[int] = mapped_column(ForeignKey("systems.id"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    note: Mapped[str]
    document: Mapped[bytes] = mapped_column(deferred=True)


class RevisionRow(Signed, Row):
    """One upload: it empties `replaced_months`, then lays its records on top.

    Of scenarios, `records` holds instead every file that is then in force.
    """

    __tablename__ = "revisions"

    system_id: Mapped[int] = mapped_column(ForeignKey("systems.id"), primary_key=True)
    kind: Mapped[str] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    file: Mapped[str]
    note: Mapped[str]
    months: Mapped[list[str]]
    replaced_months: Mapped[list[str]]
    warnings: Mapped[list[str]]
    records: Mapped[bytes] = mapped_column(deferred=True)


class LayoutRow(Signed, Row):
    """How to read one of a system's regular exports."""

    __tablename__ = "layouts"

    system_id: Mapped[int] = mapped_column(ForeignKey("systems.id"), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    document: Mapped[dict[str, Any]]
    # Those of the table that it was made for, by which the next one is recognised.
    headings: Mapped[list[str]]


class EditRow(Signed, Row):
    """A step in one person's draft of a system, or of a new one. It holds the whole draft."""

    __tablename__ = "edits"
    __table_args__ = _IDS_NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    system_id: Mapped[int | None] = mapped_column(ForeignKey("systems.id"))
    based_on: Mapped[int | None]
    description: Mapped[str]
    document: Mapped[bytes] = mapped_column(deferred=True)
    # It may have been pruned.
    trial_job: Mapped[int | None]


class OutlinesRow(Signed, Row):
    """What a system's network is drawn over."""

    __tablename__ = "outlines"

    system_id: Mapped[int] = mapped_column(ForeignKey("systems.id"), primary_key=True, autoincrement=False)
    lines: Mapped[bytes] = mapped_column(deferred=True)


class State(StrEnum):
    queued = "queued"
    running = "running"
    succeeded = "succeeded"
    failed = "failed"
    cancelled = "cancelled"


UNFINISHED = (State.queued, State.running)


class JobRow(Signed, Row):
    __tablename__ = "jobs"
    __table_args__ = _IDS_NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[str]
    request: Mapped[dict[str, Any]] = mapped_column(deferred=True)
    causes: Mapped[list[str]]
    # Triggered by a change or a schedule, so that until it starts it may take newer inputs.
    automatic: Mapped[bool] = mapped_column(default=False)

    system_id: Mapped[int | None] = mapped_column(ForeignKey("systems.id"), index=True)
    system_version: Mapped[int | None]
    actuals_revision: Mapped[int | None]
    forecast_revision: Mapped[int | None]
    scenarios_revision: Mapped[int | None]
    record_revision: Mapped[int | None]
    approved_plan: Mapped[int | None] = mapped_column(ForeignKey("jobs.id"))
    started_from_plan: Mapped[int | None] = mapped_column(ForeignKey("jobs.id"))
    same_inputs_as: Mapped[int | None] = mapped_column(ForeignKey("jobs.id"))

    parent_id: Mapped[int | None] = mapped_column(ForeignKey("jobs.id"), index=True)
    parts: Mapped[int] = mapped_column(default=0)
    parts_left: Mapped[int] = mapped_column(default=0)
    # A job in rounds adds parts as it goes, and gives each its task.
    parts_expected: Mapped[int] = mapped_column(default=0, server_default="0")
    task: Mapped[dict[str, Any] | None] = mapped_column(deferred=True)

    state: Mapped[str] = mapped_column(default=State.queued, index=True)
    not_before: Mapped[datetime] = mapped_column(default=now)
    published_at: Mapped[datetime | None]
    attempt: Mapped[int] = mapped_column(default=0)
    leases_lost: Mapped[int] = mapped_column(default=0)
    worker: Mapped[str | None]
    lease_until: Mapped[datetime | None]
    progress: Mapped[float] = mapped_column(default=0.0)
    step: Mapped[str] = mapped_column(default="")
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]
    summary: Mapped[dict[str, Any] | None]
    error: Mapped[dict[str, Any] | None]


class WorkerRow(Row):
    """A worker that has been heard from lately. Nothing depends on it but what operators are shown."""

    __tablename__ = "workers"

    name: Mapped[str] = mapped_column(primary_key=True)
    queues: Mapped[list[str]]
    # For each of its queues.
    processes: Mapped[int]
    alive_until: Mapped[datetime]


class HeartbeatRow(Row):
    """When a duty of the service, such as the sweep, was last tried, and what went wrong with it."""

    __tablename__ = "heartbeats"

    name: Mapped[str] = mapped_column(primary_key=True)
    at: Mapped[datetime]
    error: Mapped[str] = mapped_column(default="")


class ResultRow(Row):
    __tablename__ = "results"

    job_id: Mapped[int] = mapped_column(ForeignKey("jobs.id"), primary_key=True)
    body: Mapped[bytes]
    basis: Mapped[bytes | None]


class ApprovalRow(Signed, Row):
    __tablename__ = "approvals"
    __table_args__ = _IDS_NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    system_id: Mapped[int] = mapped_column(ForeignKey("systems.id"), index=True)
    plan_id: Mapped[int] = mapped_column(ForeignKey("jobs.id"), unique=True)
    note: Mapped[str]


class ScheduleRow(Signed, Row):
    __tablename__ = "schedules"
    __table_args__ = _IDS_NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    system_id: Mapped[int] = mapped_column(ForeignKey("systems.id"), index=True)
    kind: Mapped[str]
    cron: Mapped[str]
    timezone: Mapped[str]
    next_run_at: Mapped[datetime | None]
    last_job: Mapped[int | None] = mapped_column(ForeignKey("jobs.id"))


class WebhookRow(Signed, Row):
    __tablename__ = "webhooks"
    __table_args__ = _IDS_NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    url: Mapped[str]
    # Kept as it is, since every delivery is signed with it.
    secret: Mapped[str]
    events: Mapped[list[str]]
    systems: Mapped[list[int] | None]


class DeliveryRow(Row):
    """The outbox: one event, for one webhook or one user."""

    __tablename__ = "deliveries"
    __table_args__ = _IDS_NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    # The same at every attempt, so that a receiver can tell a repeat.
    message_id: Mapped[str]
    # What it is about. Nobody is told of the same thing twice.
    topic: Mapped[str] = mapped_column(index=True)
    webhook_id: Mapped[int | None] = mapped_column(ForeignKey("webhooks.id", ondelete="CASCADE"))
    user_id: Mapped[int | None] = mapped_column(ForeignKey("users.id"))
    payload: Mapped[dict[str, Any]]
    created_at: Mapped[datetime]
    attempts: Mapped[int] = mapped_column(default=0)
    # None once it has been sent or given up.
    next_attempt_at: Mapped[datetime | None] = mapped_column(index=True)
    sent_at: Mapped[datetime | None]
    error: Mapped[str | None]


class ReplyRow(Row):
    """What a request with an `Idempotency-Key` was answered."""

    __tablename__ = "replies"

    key: Mapped[str] = mapped_column(primary_key=True)
    fingerprint: Mapped[str]
    status: Mapped[int]
    body: Mapped[bytes]
    created_at: Mapped[datetime] = mapped_column(default=now, index=True)

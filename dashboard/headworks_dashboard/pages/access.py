"""Who can get in, and who changed what? For admins."""

import dash_mantine_components as dmc
from dash import ALL, Dash, ctx, set_props

from headworks import InputError
from headworks.common import format_count
from headworks_dashboard.address import Address
from headworks_dashboard.components import parts
from headworks_dashboard.components.actions import on_press, tell
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table, with_button
from headworks_service.access import audit_log, passwords, tokens, users
from headworks_service.access.roles import Role
from headworks_service.api.guard import actor, needs, service
from headworks_service.report import wording
from headworks_service.report.sheets import Column, Sheet
from headworks_service.store.paging import every
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import systems

_ROLES = {role.value: role.capitalize() for role in Role}
_EVERY = "all"
_LIVES = {"30": "30 days", "90": "90 days", "365": "A year", "0": "Never"}
_MAX_EVENTS = 500


def watch(_: StoredSystem | None, __: Address) -> object:
    """Not the log: a colleague's work would wipe a form that is half done."""
    return [users.list_users(service(), actor()), _tokens()]


def render(_: StoredSystem | None, __: Address) -> list[Part]:
    people, listed = users.list_users(service(), actor()), _tokens()
    enabled = format_count(sum(not user.disabled for user in people), "user")
    active = format_count(sum(token.state == "active" for token in listed), "token")
    names = {
        system.id: system.name for system in every(lambda paging: systems.list_systems(service(), paging))
    }
    heading = parts.heading(f"{enabled} and {active} can get in")
    return [heading, _users(people, names), _token_card(listed, names), _log()]


def register(app: Dash) -> None:
    @on_press(app, "add-user", *((f"user-{field}", "value") for field in ("name", "role", "password")))
    @needs(Role.admin)
    def add_user(name: str | None, role: str, password: str | None) -> None:
        users.create_user(service(), actor(), name or "", Role(role), password or "")

    @on_press(
        app,
        {"change-user": ALL},
        *((f"changed-{field}", "value") for field in ("user", "role", "system", "password")),
    )
    @needs(Role.admin)
    def change_user(name: str | None, role: str, system: str, password: str | None) -> None:
        if not name:
            raise InputError.at("", "", "Choose a user first.")
        change = ctx.triggered_id["change-user"]
        if change == "role" and system == _EVERY:
            users.set_role(service(), actor(), name, Role(role))
        elif change == "role":
            users.set_role_on(service(), actor(), name, int(system), Role(role))
        elif change == "sso":
            users.use_single_sign_on(service(), actor(), name)
        elif change == "password":
            users.reset_password(service(), actor(), name, password or "")
            set_props("changed-password", {"value": ""})
            tell(f"{name} has the new password, and is signed out everywhere.")
        else:
            users.set_disabled(service(), actor(), name, disabled=change == "disable")

    @on_press(
        app, "add-token", *((f"token-{field}", "value") for field in ("name", "role", "system", "days"))
    )
    @needs(Role.admin)
    def add_token(name: str | None, role: str, system: str, days: str) -> None:
        everywhere, only = (Role(role), {}) if system == _EVERY else (Role.none, {int(system): Role(role)})
        secret = tokens.issue_token(service(), actor(), name or "", everywhere, int(days) or None, only).token
        tell("Copy the token now. It cannot be shown again.", dmc.Code(secret, id="new-token", block=True))

    @on_press(app, {"revoke": ALL})
    @needs(Role.admin)
    def revoke_token() -> None:
        tokens.revoke_token(service(), actor(), int(ctx.triggered_id["revoke"]))


def _tokens() -> list[tokens.Token]:
    found = every(lambda paging: tokens.list_tokens(service(), actor(), paging))
    return sorted(found, key=lambda token: token.state != "active")


def _rights(holder: users.User | tokens.Token, names: dict[int, str]) -> str:
    listed = [f"{_ROLES[role]} of {names.get(system, system)}" for system, role in holder.systems.items()]
    return "; ".join([_ROLES[holder.role]] * (holder.role != Role.none or not listed) + listed)


def _system_field(id: str, label: str, names: dict[int, str]) -> Part:
    options = {_EVERY: "Every system"} | {str(system): name for system, name in names.items()}
    return parts.field(id, label, options, _EVERY)


def _users(people: list[users.User], names: dict[int, str]) -> Part:
    rows = [
        [
            user.name,
            _rights(user, names),
            "Disabled" if user.disabled else "Single sign-on" if user.single_sign_on else "Enabled",
            f"{wording.timestamp(user.created_at)} by {user.created_by}",
        ]
        for user in people
    ]
    adding = parts.form(
        dmc.TextInput(id="user-name", label="New user", w=200),
        parts.field("user-role", "As", _ROLES, "viewer", width=130),
        _password_field("user-password", "First password"),
        dmc.Button("Add user", id="add-user"),
    )
    sheet = Sheet("users", [*map(Column, ("Name", "Role", "State", "Added"))], rows)
    about = (
        "A viewer reads. A planner also uploads, runs and approves. An admin also has this page. "
        "To keep someone to a few systems, give them None on every system and a role on each of the few."
    )
    return parts.card("Users", about, table(sheet, 500), adding, _changing(people, names) if people else None)


def _changing(people: list[users.User], names: dict[int, str]) -> Part:
    def button(words: str, change: str) -> Part:
        return dmc.Button(words, id={"change-user": change}, variant="default")

    return parts.form(
        parts.field("changed-user", "Change a user", {user.name: user.name for user in people}, ""),
        parts.field("changed-role", "New role", _ROLES, "viewer", width=130),
        _system_field("changed-system", "On", names),
        button("Set role", "role"),
        _password_field("changed-password", "New password"),
        button("Set password", "password"),
        button("Use single sign-on", "sso") if service().settings.oidc_issuer else None,
        button("Disable", "disable"),
        button("Enable", "enable"),
    )


def _password_field(id: str, label: str) -> Part:
    return dmc.PasswordInput(
        id=id, label=label, placeholder=f"{passwords.SHORTEST} characters or more", w=220
    )


def _token_card(listed: list[tokens.Token], names: dict[int, str]) -> Part:
    rows = [
        [
            str(token.id),
            token.name,
            _rights(token, names),
            wording.timestamp(token.created_at),
            wording.timestamp(token.expires_at) if token.expires_at else "Never",
            token.state.capitalize(),
        ]
        for token in listed
    ]

    def with_revoke(at: int, cells: list[Part]) -> list[Part]:
        return (
            with_button(cells, "Revoke", {"revoke": listed[at].id}) if listed[at].state == "active" else cells
        )

    adding = parts.form(
        dmc.TextInput(id="token-name", label="New token for", w=200),
        parts.field("token-role", "With the role", _ROLES, "viewer", width=130),
        _system_field("token-system", "For", names),
        parts.field("token-days", "Expires in", _LIVES, "365", width=130),
        dmc.Button("Make token", id="add-token"),
    )
    sheet = Sheet("tokens", [*map(Column, ("Id", "Name", "Role", "Made", "Expires", "State"))], rows)
    return parts.card(
        "Tokens", "For scripts and scheduled jobs.", table(sheet, 500, decorate=with_revoke), adding
    )


def _log() -> Part:
    found = audit_log.list_events(service(), actor(), audit_log.EventFilter(limit=_MAX_EVENTS))
    rows = [
        [
            wording.timestamp(event.at),
            event.actor,
            event.detail,
            event.system and str(event.system),
            event.via,
            event.address,
        ]
        for event in found.items
    ]
    about = f"The newest {_MAX_EVENTS} lines. The API has them all." if found.next else "The newest first."
    columns = [*map(Column, ("When", "Who", "What", "System", "Proved by", "From"))]
    return parts.card("Audit log", about, table(Sheet("audit-log", columns, rows), 50))

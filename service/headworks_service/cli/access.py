"""The commands that let people and scripts in."""

import sys
from collections.abc import Sequence
from datetime import datetime
from typing import Annotated

import typer

from headworks_service.access.roles import Actor, Role, operator
from headworks_service.cli.store import (
    Data,
    existing_service,
    open_or_create_service,
    say_done,
    settings_for,
)

_ROLES = (
    "A viewer reads; a planner also uploads, runs and approves; an admin also manages access. "
    "With none, only the systems on which they are given a role are seen."
)

UserName = Annotated[
    str, typer.Argument(help="What they sign in with. It signs their uploads and approvals.")
]
FromInput = Annotated[
    bool, typer.Option("--password-stdin", help="Read the password from standard input, instead of asking.")
]

token_commands = typer.Typer(help="Tokens, for scripts.", no_args_is_help=True)
user_commands = typer.Typer(help="People, who sign in to the dashboard.", no_args_is_help=True)


def register(app: typer.Typer) -> None:
    app.add_typer(token_commands, name="token")
    app.add_typer(user_commands, name="user")


@token_commands.command("create")
def create_token(
    name: Annotated[str, typer.Argument(help="The person or script. It signs their uploads and approvals.")],
    role: Annotated[Role, typer.Option(help=_ROLES)],
    expires_in: Annotated[
        int | None, typer.Option(metavar="DAYS", show_default="never", help="When it stops working.")
    ] = None,
    data: Data = None,
    system: Annotated[
        list[int] | None,
        typer.Option(
            metavar="ID", min=1, max=2**31 - 1, help="Give the role on this system alone. Repeatable."
        ),
    ] = None,
) -> None:
    """Print a new token. It is shown only this once."""
    from headworks_service.access import tokens

    service, systems = open_or_create_service(settings_for(data)), dict.fromkeys(system or [], role)
    everywhere = Role.none if systems else role
    print(tokens.issue_token(service, operator(), name, everywhere, expires_in, systems).token)


@token_commands.command("list")
def list_tokens(data: Data = None) -> None:
    """List the tokens, without their secrets."""
    from headworks_service.access import tokens
    from headworks_service.store.paging import every

    service = existing_service(settings_for(data))
    rows = [
        [
            str(token.id),
            token.name,
            _rights(token.role, token.systems),
            token.state,
            _day(token.created_at),
            _day(token.expires_at),
        ]
        for token in every(lambda paging: tokens.list_tokens(service, operator(), paging))
    ]
    _show("Tokens", ["Id", "Name", "Role", "State", "Made", "Expires"], rows)


@token_commands.command("revoke")
def revoke_token(
    id: Annotated[int, typer.Argument(min=1, max=2**31 - 1, help="As `token list` shows it.")],
    data: Data = None,
) -> None:
    """End a token at once, and sign out the browsers that used it."""
    from headworks_service.access import tokens

    service = existing_service(settings_for(data))
    token = tokens.revoke_token(service, operator(), id)
    say_done(service, f"Token {token.id} of {token.name} is revoked.")


@user_commands.command("create")
def create_user(
    name: UserName,
    role: Annotated[Role, typer.Option(help=_ROLES)],
    from_input: FromInput = False,
    data: Data = None,
) -> None:
    """Add a user."""
    from headworks_service.access import users

    service = open_or_create_service(settings_for(data))
    users.create_user(service, operator(), name, role, _password(from_input))
    say_done(service, f"{name} can sign in, with the {role} role.")


@user_commands.command("list")
def list_users(data: Data = None) -> None:
    """List the users."""
    from headworks_service.access import users

    rows = [
        [
            user.name,
            _rights(user.role, user.systems),
            "disabled" if user.disabled else "enabled",
            _day(user.created_at),
        ]
        for user in users.list_users(existing_service(settings_for(data)), operator())
    ]
    _show("Users", ["Name", "Role", "State", "Added"], rows)


@user_commands.command("password")
def reset_password(name: UserName, from_input: FromInput = False, data: Data = None) -> None:
    """Give a user a new password. It signs them out, and lifts a lock-out."""
    from headworks_service.access import users

    service = existing_service(settings_for(data))
    users.reset_password(service, operator(), name, _password(from_input))
    say_done(service, f"{name} has the new password.")


@user_commands.command("role")
def set_role(
    name: UserName,
    role: Annotated[Role, typer.Argument(help=_ROLES)],
    data: Data = None,
    system: Annotated[
        int | None, typer.Option(metavar="ID", min=1, max=2**31 - 1, help="On this system alone.")
    ] = None,
) -> None:
    """Change a user's role. Tokens in their name with a higher one are revoked."""
    from headworks_service.access import users

    service = existing_service(settings_for(data))
    if system:
        users.set_role_on(service, operator(), name, system, role)
    else:
        users.set_role(service, operator(), name, role)
    said = "no role of their own" if role == Role.none else f"the {role} role"
    say_done(service, f"{name} has {said}{f' on system {system}' if system else ''}.")


@user_commands.command("sso")
def use_single_sign_on(name: UserName, data: Data = None) -> None:
    """Take a user's password away, so that the provider's user of that name becomes them."""
    from headworks_service.access import users

    service = existing_service(settings_for(data))
    users.use_single_sign_on(service, operator(), name)
    say_done(service, f"{name} uses single sign-on from now on.")


@user_commands.command("disable")
def disable_user(name: UserName, data: Data = None) -> None:
    """Shut a user out, and revoke the tokens in their name."""
    from headworks_service.access import users

    service = existing_service(settings_for(data))
    users.set_disabled(service, operator(), name, disabled=True)
    say_done(service, f"{name} is disabled.")


@user_commands.command("enable")
def enable_user(name: UserName, data: Data = None) -> None:
    """Let a disabled user sign in again."""
    from headworks_service.access import users

    service = existing_service(settings_for(data))
    users.set_disabled(service, operator(), name, disabled=False)
    say_done(service, f"{name} is enabled.")


def _password(from_input: bool) -> str:
    """Never an option's value: any user of the machine can read a command line."""
    if from_input:
        return sys.stdin.readline().rstrip("\r\n")
    typed: str = typer.prompt("Password", hide_input=True, confirmation_prompt=True)
    return typed


def _rights(role: Role, systems: dict[int, Role]) -> str:
    return Actor("", role, systems=systems).rights


def _day(time: datetime | None) -> str:
    return f"{time:%Y-%m-%d}" if time else "never"


def _show(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    from headworks.cli import table

    if not rows:
        print(f"There are no {title.lower()}.")
    table(title, header, rows, max_rows=len(rows))

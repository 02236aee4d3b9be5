from apiflask import APIBlueprint
from pydantic import BaseModel, Field

from headworks import InputError
from headworks_service.access import audit_log, tokens, users
from headworks_service.access.audit_log import Event, EventFilter
from headworks_service.access.roles import Role
from headworks_service.access.tokens import NewToken, Token
from headworks_service.access.users import User
from headworks_service.api.bodies import json_body
from headworks_service.api.guard import actor, needs, service
from headworks_service.api.spec import body_of
from headworks_service.health import Health, health
from headworks_service.store.paging import Id, Page, Paging
from headworks_service.validation import Request

routes = APIBlueprint("admin", __name__, tag="For admins")


class EventPage(Page[Event]):
    pass


class TokenPage(Page[Token]):
    pass


class UserList(BaseModel):
    items: list[User]


class Rights(Request):
    name: str
    role: Role = Field(description="On every system. With `none`, only those in `systems` are seen.")
    systems: dict[Id, Role] = Field(default={}, description="By a system's id, a higher role there.")


class TokenRequest(Rights):
    expires_in_days: int | None = None


class UserRequest(Rights):
    password: str
    email: str | None = None


class UserChange(Request):
    """What is left out stays as it is."""

    role: Role | None = None
    systems: dict[Id, Role] | None = Field(default=None, description="In place of all that they had.")
    email: str | None = None
    password: str | None = None
    single_sign_on: bool | None = Field(default=None, description="True takes their password away.")
    disabled: bool | None = None


@routes.get("/audit")
@routes.input(EventFilter, location="query")
@routes.output(EventPage)
@needs(Role.admin)
def list_events(query_data: EventFilter) -> Page[Event]:
    """Who changed or approved what"""
    return audit_log.list_events(service(), actor(), query_data)


@routes.get("/health")
@routes.output(Health)
@needs(Role.admin)
def get_health() -> Health:
    """What keeps work from being stored, queued or run, and why"""
    return health(service())


@routes.get("/tokens")
@routes.input(Paging, location="query")
@routes.output(TokenPage)
@needs(Role.admin)
def list_tokens(query_data: Paging) -> Page[Token]:
    """List tokens, without their secrets"""
    return tokens.list_tokens(service(), actor(), query_data)


@routes.post("/tokens")
@routes.output(NewToken, status_code=201)
@routes.doc(extensions=body_of(TokenRequest))
@needs(Role.admin)
def create_token() -> NewToken:
    """Make a token. Its secret is shown only this once"""
    asked = TokenRequest.model_validate(json_body())
    return tokens.issue_token(
        service(), actor(), asked.name, asked.role, asked.expires_in_days, asked.systems
    )


@routes.delete("/tokens/<int:token_id>")
@routes.output(Token)
@needs(Role.admin)
def revoke_token(token_id: int) -> Token:
    """Revoke a token, and sign out the browsers that used it"""
    return tokens.revoke_token(service(), actor(), token_id)


@routes.get("/users")
@routes.output(UserList)
@needs(Role.admin)
def list_users() -> UserList:
    """List users"""
    return UserList(items=users.list_users(service(), actor()))


@routes.post("/users")
@routes.output(User, status_code=201)
@routes.doc(extensions=body_of(UserRequest))
@needs(Role.admin)
def create_user() -> User:
    """Add a user who signs in with a password"""
    asked = UserRequest.model_validate(json_body())
    with service().store.batch():
        user = users.create_user(service(), actor(), asked.name, asked.role, asked.password)
        return _changed(user, UserChange(systems=asked.systems, email=asked.email))


@routes.get("/users/<int:user_id>")
@routes.output(User)
@needs(Role.admin)
def get_user(user_id: int) -> User:
    """A user"""
    return users.get_user(service(), actor(), user_id)


@routes.patch("/users/<int:user_id>")
@routes.output(User)
@routes.doc(extensions=body_of(UserChange))
@needs(Role.admin)
def change_user(user_id: int) -> User:
    """Change a user's roles, email or password, or disable them"""
    user, change = users.get_user(service(), actor(), user_id), UserChange.model_validate(json_body())
    with service().store.batch():
        return _changed(user, change)


def _changed(user: User, change: UserChange) -> User:
    if change.password is not None:
        users.reset_password(service(), actor(), user.name, change.password)
    elif change.single_sign_on is False and user.single_sign_on:
        raise InputError.at("request", "password", "is required to leave single sign-on.")
    if change.role or change.systems is not None:
        users.set_role(service(), actor(), user.name, change.role or user.role, change.systems)
    if "email" in change.model_fields_set:
        users.set_email(service(), actor(), user.name, change.email)
    if change.single_sign_on:
        users.use_single_sign_on(service(), actor(), user.name)
    if change.disabled is not None:
        users.set_disabled(service(), actor(), user.name, disabled=change.disabled)
    return users.get_user(service(), actor(), user.id)

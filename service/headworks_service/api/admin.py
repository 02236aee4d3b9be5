from apiflask import APIBlueprint

from headworks_service.access import audit_log, tokens
from headworks_service.access.audit_log import Event, EventFilter
from headworks_service.access.roles import Role
from headworks_service.access.tokens import Token
from headworks_service.api.guard import actor, needs, service
from headworks_service.store.paging import Page, Paging

routes = APIBlueprint("admin", __name__, tag="For admins")


class EventPage(Page[Event]):
    pass


class TokenPage(Page[Token]):
    pass


@routes.get("/audit")
@routes.input(EventFilter, location="query")
@routes.output(EventPage)
@needs(Role.admin)
def list_events(query_data: EventFilter) -> Page[Event]:
    """Who changed or approved what"""
    return audit_log.list_events(service(), actor(), query_data)


@routes.get("/tokens")
@routes.input(Paging, location="query")
@routes.output(TokenPage)
@needs(Role.admin)
def list_tokens(query_data: Paging) -> Page[Token]:
    """List tokens, without their secrets"""
    return tokens.list_tokens(service(), actor(), query_data)


@routes.delete("/tokens/<int:token_id>")
@routes.output(Token)
@needs(Role.admin)
def revoke_token(token_id: int) -> Token:
    """Revoke a token, and sign out the browsers that used it"""
    return tokens.revoke_token(service(), actor(), token_id)

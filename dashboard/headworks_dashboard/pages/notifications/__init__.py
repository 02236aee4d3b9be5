"""What am I told about? For an admin also: which programs are told, and what did not get through?"""

from dash import Dash

from headworks.common import format_count
from headworks_dashboard.address import Address
from headworks_dashboard.components import parts
from headworks_dashboard.components.parts import Part
from headworks_dashboard.pages.notifications import emails, hooks
from headworks_service.access.roles import Role
from headworks_service.api.guard import actor, service
from headworks_service.notifications import outbox
from headworks_service.store.queries import StoredSystem


def watch(_: StoredSystem | None, __: Address) -> object:
    """Not every delivery: one would wipe a form that is half done."""
    is_admin = actor().may_act_as(Role.admin)
    return [emails.chosen(), is_admin and (hooks.listed(), outbox.count_failing(service()))]


def render(system: StoredSystem | None, _: Address) -> list[Part]:
    answer, about = emails.state()
    if not actor().may_act_as(Role.admin):
        return [parts.heading(answer, parts.aside(about)), emails.card(system)]
    if failing := outbox.count_failing(service()):
        answer, about = f"{format_count(failing, 'notification')} could not be sent", "Deliveries says why."
    heading = parts.heading(answer, parts.aside(about))
    return [heading, emails.card(system), hooks.card(system), hooks.deliveries()]


def register(app: Dash) -> None:
    emails.register(app)
    hooks.register(app)

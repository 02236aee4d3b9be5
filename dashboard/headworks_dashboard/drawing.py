"""From an address to a page."""

from collections import OrderedDict
from contextlib import suppress
from hashlib import sha256
from threading import Lock

from flask import g, request

from headworks_dashboard.address import Address
from headworks_dashboard.components import parts, tables
from headworks_dashboard.components.parts import Part
from headworks_dashboard.pages import PAGES
from headworks_service.api.guard import actor, service
from headworks_service.errors import NotFound, StateConflict
from headworks_service.report.reader import Reader, read_by
from headworks_service.store.paging import Paging
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import systems

UNIT_COOKIE = "headworks_unit"
_PAGES_KEPT = 6
_tables: OrderedDict[tuple[str, str], dict[str, tables.Table]] = OrderedDict()
_lock = Lock()


def fingerprint(address: Address) -> str:
    """It changes when what the page shows does."""
    shown: object = address
    with suppress(NotFound):
        system, page = chosen_system(address), PAGES.get(address.path)
        if page and page.is_open() and (system or not page.needs_system):
            # Writing the system into an address that had none changes nothing on the page.
            shown = [
                system,
                address.but(system=None),
                page.watch(system, address),
                request.cookies.get(UNIT_COOKIE),
            ]
    return sha256(repr(shown).encode()).hexdigest()


def render(system: StoredSystem | None, address: Address) -> list[Part]:
    page = PAGES.get(address.path)
    if page is None:
        raise NotFound(f"There is no page at {address.path}.")
    if not page.is_open():
        actor().require(page.role, parts.shown_system())
    if system is None and page.needs_system:
        return parts.no_systems()
    who, unit = Reader(), request.cookies.get(UNIT_COOKIE, "")
    if system and page.names_assets:
        who = Reader.of(system.id, systems.read_version(service(), system.id), unit)
    with read_by(who):
        return page.render(system, address)


def table_on(address: Address, name: str) -> tables.Table:
    """The page is drawn again, here, so that it is the very table that was shown. The last few are kept."""
    key = fingerprint(address), repr(actor())
    with _lock:
        drawn = _tables.get(key)
    if drawn is None or name not in drawn:
        render(chosen_system(address), address)
        with _lock:
            drawn = _tables[key] = tables.drawn()
            while len(_tables) > _PAGES_KEPT:
                _tables.popitem(last=False)
    if name not in drawn:
        raise StateConflict("That table is no longer on this page.")
    return drawn[name]


def chosen_system(address: Address) -> StoredSystem | None:
    """Left to choose, the newest that is being operated, or else the newest."""
    system_id = address.number("system")
    if system_id is None:
        listed = systems.list_systems(service(), Paging(limit=500)).items
        chosen = max(listed, key=lambda system: (system.actuals_revision > 0, system.id), default=None)
    else:
        chosen = systems.get_system(service(), system_id)
    g.system_id = chosen and chosen.id
    return chosen

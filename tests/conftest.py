import os
from pathlib import Path

import pytest

pytest_plugins = ["tests.fixtures"]

_SERVICES = ("demo", "stack", "embedded_site", "servers_site")
_SLOW_FIXTURES = {
    "browser",
    "demo",
    "embedded_site",
    "servers_site",
    "new_postgres_database",
    "reference_data",
}
# The fixtures that `site` and `settings` ask for once they are given these parameters.
_BY_PARAMETER = {
    ("site", "embedded"): "embedded_site",
    ("site", "servers"): "servers_site",
    ("settings", "postgresql"): "new_postgres_database",
}


def _fixtures(item):
    given = item.callspec.params if hasattr(item, "callspec") else {}
    chosen = (fixture for (name, value), fixture in _BY_PARAMETER.items() if given.get(name) == value)
    return {*item.fixturenames, *chosen}


def _service(item):
    return next((name for name in _SERVICES if name in _fixtures(item)), None)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Marks what is slow by rule. One process takes all the tests of a running service, so it starts once."""
    for item in items:
        if _fixtures(item) & _SLOW_FIXTURES or item.path.parent.name == "faults":
            item.add_marker(pytest.mark.slow)
        item.add_marker(
            pytest.mark.xdist_group(_service(item) or f"{item.path.parent.name}.{item.path.stem}")
        )
    # The longest groups go first, so that no process is left alone with one at the end.
    items.sort(key=lambda item: (not _service(item), item.path.parent.name not in ("faults", "e2e", "docs")))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"Nothing may be skipped in CI. {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("HEADWORKS_REFERENCE_DATA")
    if not folder:
        pytest.skip("needs the outside data: set HEADWORKS_REFERENCE_DATA to its folder")
    return Path(folder)

import os
from pathlib import Path

import pytest

pytest_plugins = ["tests.fixtures"]

_SERVICES = ("stack", "embedded_site", "servers_site")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One process takes all the tests of a running service, so it starts once. The slow ones go first."""

    def service_of(item):
        site = getattr(item, "callspec", None) and item.callspec.params.get("site")
        return next((name for name in _SERVICES if name in (*item.fixturenames, f"{site}_site")), None)

    for item in items:
        item.add_marker(
            pytest.mark.xdist_group(service_of(item) or f"{item.path.parent.name}.{item.path.stem}")
        )
    items.sort(
        key=lambda item: (not service_of(item), item.path.parent.name not in ("faults", "e2e", "docs"))
    )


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

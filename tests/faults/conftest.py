import pytest

from testkit.stacks.jobs import Jobs


@pytest.fixture(params=["embedded", "servers"])
def site(request):
    running = request.getfixturevalue(f"{request.param}_site")
    yield running
    running.restore()


@pytest.fixture
def jobs(site):
    return Jobs(site)

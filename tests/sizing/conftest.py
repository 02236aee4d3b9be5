import pytest

from tests.sizing import engine


@pytest.fixture
def epanet():
    pytest.importorskip("epanet.toolkit", reason="needs EPANET's engine, the package owa-epanet")
    return engine

import pytest

from testkit import epanet_engine


@pytest.fixture
def epanet():
    pytest.importorskip("epanet.toolkit", reason="needs EPANET's engine, the package owa-epanet")
    return epanet_engine

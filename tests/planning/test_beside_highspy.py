"""A program may use highspy itself, with threads of its own, before or after it plans."""

import highspy
import pytest

import headworks
from headworks import System
from testkit.stacks.village import COST, village


def own_solve(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.maximize(highs.addVariable(ub=3))
    return highs.getModelStatus(), highs.getObjectiveValue()


def test_neither_breaks_the_other():
    for threads in (2, 3):
        assert headworks.plan(System.model_validate(village())).total_cost == pytest.approx(COST)
        assert own_solve(threads) == (highspy.HighsModelStatus.kOptimal, 3)
    assert headworks.plan(System.model_validate(village())).total_cost == pytest.approx(COST)

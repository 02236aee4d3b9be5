import pytest

from headworks import InputError
from headworks.quality.crops import crop, sar
from testkit.quality_problems import consumer, domains, pipe, source


def test_tomatoes_lose_a_tenth_of_their_yield_at_a_soil_salinity_of_three_and_a_half():
    tomato = crop("Tomato")
    assert tomato.water_limit(0.1) == pytest.approx((2.5 + 10 / 9.9) / 1.5)
    assert [tomato.yield_loss(ec) for ec in (1, 3, 30)] == pytest.approx([0, 0.099 * (4.5 - 2.5), 1])


def test_leaching_is_refused_where_all_the_water_would_have_to_drain():
    assert crop("bean").leaching_requirement(1) == pytest.approx(1 / 4)
    with pytest.raises(InputError, match="no leaching"):
        crop("bean").leaching_requirement(2.5)


def test_a_loss_in_percent_is_refused():
    with pytest.raises(InputError, match=r"write 10% as 0\.1"):
        crop("bean").water_limit(10)


def test_the_sar_of_a_blend_comes_from_its_mixed_ions():
    soft, hard = {"na": 10, "ca": 1, "mg": 1}, {"na": 2, "ca": 10, "mg": 4}
    result = domains(
        sources=[source("soft", 1, soft), source("hard", 1, hard)],
        pipes=[pipe("soft", "T"), pipe("hard", "T")],
        consumers=[consumer("T", 2)],
    )
    assert sar(**soft) == 10
    assert result.verdicts[0]["recipe"]["drawn"][0]["sar"] == pytest.approx(6 / 2)


def test_a_fields_own_crop_limits_its_salinity_and_prices_the_best_blend_in_yield():
    result = domains(
        sources=[source("canal", 5, 1), source("well", 10, 5)],
        pipes=[pipe("canal", "field"), pipe("well", "field")],
        consumers=[consumer("field", 10, crop="melon", yield_loss=0.1)],
        crops=[{"id": "melon", "threshold": 2, "slope": 10}],
    )
    (row,) = result.crops
    assert (row["ec_limit"], row["ec"], row["yield_loss"]) == pytest.approx((2, 3, 0.25))
    assert row["leaching_requirement"] == pytest.approx(3 / (5 * 3 - 3))
    assert (result.verdicts[0]["verdict"], result.verdicts[0]["most_q"]) == ("none", pytest.approx(20 / 3))

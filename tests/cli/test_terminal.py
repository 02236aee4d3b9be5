import pytest

from headworks.cli.terminal import amount, one_format


@pytest.mark.parametrize(
    ("column", "shown"),
    [
        ([amount(200), amount(7300), amount(None)], ["200", "7,300", "–"]),
        ([amount(200), amount(0), amount(-3.5)], ["200.00", "0.00", "-3.50"]),
        ([60.0, 100.0, 0.0, -1e-12], ["60", "100", "0", "0"]),
        ([0.02, 0.5, 1.0], ["0.02", "0.50", "1.00"]),
        ([1234.56, 2345.67, 0.04], ["1,234.56", "2,345.67", "0.04"]),
        ([float("inf"), 2.5], ["inf", "2.5"]),
        (["2027", "at most 3"], ["2027", "at most 3"]),
    ],
)
def test_a_column_has_one_number_format(column, shown):
    assert one_format(column) == shown

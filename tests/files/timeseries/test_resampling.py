"""Daily, hourly and irregular readings as months."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from pytest import approx

from testkit.files.samples import refusal
from testkit.files.uploads import long, times, upload, volumes

APRIL, MAY = ("2027-04", "main"), ("2027-05", "main")


def daily(count, value=8, id="main", first="2027-04-01"):
    values = value if isinstance(value, list) else [value] * count
    return [
        f"{day:%Y-%m-%d},{id},{each}" for day, each in zip(times(first, count, days=1), values, strict=True)
    ]


def said(content, **layout):
    return " ".join(upload(content, **layout).warnings)


def test_a_month_only_just_begun_gives_no_record_of_any_kind():
    read = upload(long(*daily(33), *daily(33, list(range(300, 333)), "pond")))
    assert [(r.month, r.id, r.volume) for r in read.records] == [
        ("2027-04", "main", 240),
        ("2027-04", "pond", 329),
    ]
    assert read.coverage == {"2027-04": {"main": 1, "pond": 1}}
    assert "main (2027-05, 9.6% covered)" in " ".join(read.warnings)


def test_weekly_storage_does_not_close_a_month_that_is_still_running():
    weekly = [f"{day:%Y-%m-%d},pond,{300 + day.day}" for day in times("2027-04-07", 8, days=7)]
    assert volumes(long(*daily(57), *weekly)) == {APRIL: 240, ("2027-04", "pond"): 328}


@pytest.mark.parametrize("mark", ["", "-9999", "9999", "NaN"])
def test_a_month_with_days_missing_is_left_out_unless_the_layout_takes_less(mark):
    text = long(*daily(30, [8] * 10 + [mark] * 3 + [8] * 17))
    assert "main (2027-04, 90% covered)" in refusal(upload, text)
    read = upload(text, min_coverage=0.9)
    assert (read.records[0].volume, read.coverage) == (240, {"2027-04": {"main": 0.9}})
    assert "the month's mean stands in" in " ".join(read.warnings)


def test_a_lone_day_in_a_daily_table_is_no_month():
    assert volumes(long(*daily(30), "2027-04-30,fill,3")) == {APRIL: 240}


def test_a_negative_day_is_refused_by_its_row():
    assert "row 3: main cannot have a negative volume (-2)" in refusal(
        upload, long(*daily(30, [8, -2] + [8] * 28))
    )


def test_rates_are_weighted_by_time_and_not_by_count():
    hourly = [f"{time},main,10" for time in times("2027-04-01", 240, hours=1)]
    assert volumes(long(*hourly, *daily(20, 40, first="2027-04-11")), unit="ML/d") == {
        APRIL: approx(100 + 800)
    }


def test_an_irregular_rate_holds_until_the_next_reading():
    text = long("2027-04-01,main,10", "2027-04-11,main,40", "2027-05-01,main,5")
    assert volumes(text, unit="ML/d") == {APRIL: 900}


def test_times_that_are_seconds_off_leave_no_gap():
    rows = (
        f"{time + timedelta(seconds=n % 7 + 1)},main,1"
        for n, time in enumerate(times("2027-04-01", 720, hours=1))
    )
    assert volumes(long(*rows)) == {APRIL: 720}


def test_a_log_of_working_days_closes_a_month_that_ends_at_a_weekend():
    rows = (f"{day:%Y-%m-%d},pond,{day.day}" for day in times("2027-07-01", 31, days=1) if day.weekday() < 5)
    assert volumes(long(*rows)) == {("2027-07", "pond"): 30}


@pytest.mark.parametrize(
    ("dates", "words"),
    [
        (["2027-04-17"], "Dated within the month"),
        (["2027-04-01 06:00"], "Dated within the month"),
        (["2027-04-01", "2027-07-01", "2027-10-01"], "several months apart"),
    ],
)
def test_a_date_that_may_not_stand_for_its_month_draws_a_warning(dates, words):
    assert words in said(long(*(f"{date},main,8" for date in dates)))


def test_a_loggers_interval_may_change():
    hourly = [f"{time},main,1" for time in times("2027-04-01", 240, hours=1)]
    quarters = [f"{time},main,0.25" for time in times("2027-04-11", 1920, minutes=15)]
    read = upload(long(*hourly, *quarters))
    assert ([record.volume for record in read.records], read.warnings) == ([720], [])


def test_weekly_volumes_are_summed_with_a_warning():
    text = long(*(f"{day:%Y-%m-%d},main,70" for day in times("2027-04-02", 6, days=7)))
    assert volumes(text) == {APRIL: 350}
    assert "may span two months" in said(text)


def test_storage_may_be_read_just_after_the_months_end():
    text = long("2027-05-02,pond,500", "2027-04-11,pond,900", "2027-04-25,pond,700", "2027-04-18,pond,800")
    assert volumes(text) == {("2027-04", "pond"): 500}
    assert "pond (2027-04, 2 d away)" in said(text)


@pytest.mark.parametrize("total", ["2027-04", "2027-04-30", "April total"])
def test_a_months_own_total_is_not_added_in(total):
    assert volumes(long(*daily(30), f"{total},main,240"), repeated="sum") == {APRIL: 240}


def test_exports_that_overlap_and_differ_are_refused_unless_the_later_is_chosen():
    text = long(*daily(20), *daily(16, 9, first="2027-04-15"))
    assert "main is given twice for 2027-04-15, first at row 16" in refusal(upload, text)
    assert "not added up" in refusal(upload, text, repeated="sum")
    assert volumes(text, repeated="last") == {APRIL: 14 * 8 + 16 * 9}


def test_several_meters_add_up_only_where_each_is_whole():
    assert volumes(long(*daily(30), *daily(30, 2)), repeated="sum") == {APRIL: 300}
    text = long(*daily(61, id="M1"), *daily(40, 2, id="M2"))
    assert volumes(text, repeated="sum", ids={"M1": "main", "M2": "main"}) == {APRIL: 300}


@pytest.mark.parametrize("zone", ["Europe/London", "America/Denver", "Europe/Madrid"])
@pytest.mark.parametrize("style", ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M%z"])
@pytest.mark.parametrize("minutes", [60, 15])
def test_clock_changes_are_neither_duplicates_nor_gaps(zone, style, minutes):
    start, end = (
        datetime(*day, tzinfo=ZoneInfo(zone)).astimezone(UTC) for day in ((2027, 10, 1), (2028, 4, 1))
    )
    step = timedelta(minutes=minutes)
    local = [(start + n * step).astimezone(ZoneInfo(zone)) for n in range((end - start) // step)]
    read = upload(long(*(f"{time:{style}},main,1" for time in local)))
    counts = [sum(time.month == month for time in local) for month in (10, 11, 12, 1, 2, 3)]
    assert ([record.volume for record in read.records], read.warnings) == (counts, [])


@pytest.mark.parametrize("midnight", ["00:00", "24:00"])
def test_hours_that_are_named_for_their_end(midnight):
    def stamp(time):
        return f"{time - timedelta(days=1):%Y-%m-%d} 24:00" if midnight == "24:00" and not time.hour else time

    read = upload(long(*(f"{stamp(time)},main,1" for time in times("2027-04-01 01:00", 720, hours=1))))
    assert ([record.volume for record in read.records], read.warnings) == ([720], [])


def test_days_yet_to_come_that_show_zero_do_not_fill_a_month():
    assert volumes(long(*daily(61, [40] * 35 + [0] * 26, "town"))) == {("2027-04", "town"): 1200}


def test_a_pump_that_stands_idle_keeps_its_zeros():
    assert volumes(long("2027-04,main,5", "2027-05,main,0")) == {APRIL: 5, MAY: 0}


def test_a_last_row_for_the_month_so_far_is_left_out():
    assert volumes(long("2027-04-30,main,240", "2027-05-12,main,96")) == {APRIL: 240}


def counting(start, days=61, register=10**9):
    return [(start + 8 * day) % register for day in range(days + 1)]


@pytest.mark.parametrize(
    ("readings", "words"),
    [
        (counting(5000), None),
        (counting(9900, register=10_000), "roll over from 10,000"),
        (counting(5000)[:20] + counting(8)[:42], "replaced or reset"),
        (counting(5000)[:20] + counting(730_000)[:42], "replaced"),
        ([*counting(5000)[:20], 0, *counting(5000)[21:]], "out of line"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_totaliser_readings_are_differenced(readings, words, order):
    text = long(*daily(62, readings, first="2027-03-31")[::order])
    assert volumes(text, cumulative=True) == {APRIL: 240, MAY: 248}
    assert not words or words in said(text, cumulative=True)
    assert "look like cumulative" in said(text)


@pytest.mark.parametrize("order", [1, -1])
def test_a_replaced_meter_is_exact_with_its_last_reading_and_the_new_ones_first(order):
    rows = ["2027-03-31,main,5120", "2027-04-12,main,5180", "2027-04-12,main,7", "2027-04-30,main,89"]
    assert volumes(long(*rows[::order]), cumulative=["main"]) == {APRIL: 60 + 82}


def test_the_month_of_a_replacement_is_not_guessed():
    text = long("2027-03,main,5120", "2027-04,main,5262", "2027-05,main,40", "2027-06,main,190")
    assert volumes(text, cumulative=True) == {APRIL: 142, ("2027-06", "main"): 150}
    assert "was replaced or reset" in said(text, cumulative=True)


def test_a_totaliser_read_on_the_first_closes_the_month_before_and_storage_is_no_totaliser():
    text = long("2027-04-01,main,100", "2027-05-01,main,350", "2027-04,pond,900")
    assert volumes(text, cumulative=True) == {APRIL: 250, ("2027-04", "pond"): 900}


def test_a_totaliser_read_on_other_days_is_shared_out():
    text = long("2027-03-28,main,0", "2027-05-03,main,360", "2027-05-20,main,530")
    assert volumes(text, cumulative=True) == {APRIL: 300}
    assert "shared out by days" in said(text, cumulative=True)


def test_volumes_that_rise_through_a_spring_do_not_look_cumulative():
    assert said(long("2027-04,main,251", "2027-05,main,263", "2027-06,main,280", "2027-07,main,330")) == ""


def test_the_month_of_a_totalisers_first_reading_is_said_to_have_no_value():
    text = long("2027-04-30,main,5262", "2027-05-31,main,5419")
    assert volumes(text, cumulative=True) == {MAY: 157}
    assert "no totaliser reading from the month's start: main (2027-04)" in said(text, cumulative=True)

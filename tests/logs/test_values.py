import io

import numpy as np
import pandas as pd
import pytest
import sample_log
from sample_log import SERVICES, SERVICES_MS, TIMES_MS, assert_is_the_log, dates

import extremal as ex
from extremal import traces

pytestmark = pytest.mark.usefixtures("engine")


def read(at, took=SERVICES, sep=",", **options):
    text = pd.DataFrame({"at": at, "took": took}).to_csv(index=False, sep=sep)
    return traces.read(io.StringIO(text), arrivals="at", service="took", **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M:%S,%f",
        "%Y-%m-%d %H:%M:%S.%f+02",
        "%Y-%m-%d %H:%M:%S.%f +0000 UTC",
        "%Y/%m/%d %H:%M:%S.%f",
        "%Y%m%dT%H%M%S.%f",
        "%d/%m/%Y %H:%M:%S.%f",
        "%d.%m.%y %H:%M:%S.%f",
        "%d-%m-%Y %H:%M:%S.%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%m/%d/%y, %I:%M:%S.%f\u202f%p",
        "%d-%b-%y %H:%M:%S.%f",
        "[%d/%b/%Y:%H:%M:%S.%f -0700]",
        "%a, %d %b %Y %H:%M:%S.%f GMT",
        "%a %b %d %H:%M:%S.%f PDT %Y",
        "%B %dth, %Y at %I:%M:%S.%f %p",
        "%b %d %H:%M:%S.%f",
        "%Y-%m-%dT%H:%M:%S.%f+02:00[Europe/Berlin]",
        "%a %b %d %Y %H:%M:%S.%f GMT+0200 (Central European Summer Time)",
        "%Y-%m-%d %H:%M:%S.%f +0200 CEST m=+0.000123",
        "%d-%b-%y %I.%M.%S.%f000 %p",
        "%Y-%m-%d-%H.%M.%S.%f",
        "%b %d %Y %I:%M:%S:%f%p",
        "%Y%m%d %H:%M:%S.%f",
        "%d%m%Y %H%M%S.%f",
        "%Y年%m月%d日 %H:%M:%S.%f",
        "%m-%d %H:%M:%S.%f",
    ],
)
@pytest.mark.parametrize("start", ["2024-05-13 11:00", "2024-05-12 23:00"])
def test_spellings_of_dates(spelling, start):
    assert_is_the_log(read(dates(start).dt.strftime(spelling)))


@pytest.mark.parametrize("spelling", ["%H:%M:%S.%f", "%I:%M:%S.%f %p", "%H:%M:%S.%fZ"])
def test_a_midnight_that_is_assumed_gets_a_warning(spelling):
    assert_is_the_log(read(dates().dt.strftime(spelling)))
    with pytest.warns(ex.AccuracyWarning, match=r"midnight was assumed between 23:5.* and 00:0"):
        assert_is_the_log(read(dates("2024-05-12 23:00").dt.strftime(spelling)))


@pytest.mark.slow
@pytest.mark.parametrize("day", ["2025-02-28", "2023-12-31", "2024-12-31"])
@pytest.mark.parametrize("rows", [slice(None), slice(None, None, -1), np.argsort(SERVICES)])
def test_a_year_that_matters_is_asked_for(day, rows):
    text = dates(f"{day} 23:00").dt.strftime("%b %d %H:%M:%S.%f").to_numpy()[rows]
    with pytest.raises(ValueError, match=r"no year.*set `year`"):
        read(text, SERVICES[rows])
    assert_is_the_log(read(text, SERVICES[rows], year=int(day[:4])))


def test_a_leap_day_needs_a_leap_year():
    text = ["Feb 28 23:00:00", "Feb 29 01:00:00", "Mar  1 01:00:00"]
    for year in (None, 2024):
        assert read(text, 1, year=year).times.tolist() == [0, 7200, 93_600]
    with pytest.raises(ValueError, match="line 3: 'at' is 'Feb 29"):
        read(text, 1, year=2025)


def test_summer_time_in_a_log_with_no_year():
    text = dates("2024-03-31 00:00Z").dt.tz_convert("Europe/Berlin").dt.strftime("%b %d %T.%f")
    with pytest.raises(ValueError, match=r"skip an hour on 31 Mar.*`timezone`"):
        read(text)
    with pytest.raises(ValueError, match="`year`"):
        read(text, timezone="Europe/Berlin")
    assert_is_the_log(read(text, timezone="Europe/Berlin", year=2024))


@pytest.mark.parametrize("spelling", ["%y%m%d %T.%f", "%y/%m/%d %T.%f", "%y-%m-%d %T.%f"])
def test_a_short_year_that_may_come_first_needs_the_order(spelling):
    text = dates("2025-06-17 23:00").dt.strftime(spelling)
    with pytest.raises(ValueError, match="may start or end with its year"):
        read(text)
    assert_is_the_log(read(text, date_order="ymd"))


@pytest.mark.parametrize(
    ("spelling", "order"), [("%Y%m%d", None), ("%Y%m%d%H%M", None), ("%y%m%d%H%M%S", "ymd")]
)
def test_dates_that_look_like_numbers(spelling, order):
    days = pd.date_range("2024-12-30", periods=4).strftime(spelling)
    assert read(days, 1, date_order=order).times.tolist() == [0, 86_400, 172_800, 259_200]


def test_times_since_the_start():
    assert read(["23:59:00", "24:00:30", "25:10:00"], 1).times.tolist() == [0, 90, 4260]
    assert read(["0s", "1m30s", "2m"], 1).times.tolist() == [0, 90, 120]
    # This is what a spreadsheet leaves of a date.
    with pytest.raises(ValueError, match=r"'59:01\.5', which cannot be read"):
        read(["59:01.5", "00:12.1", "03:00.0"], 1)


@pytest.mark.parametrize(
    "bad", ["31/02/2024 11:00:00", "13/05/2024 25:00:00", "13/05/9024 11:00:00", "é"]
)
def test_an_impossible_date_among_many_good_ones(bad):
    text = list(
        pd.Series(pd.date_range("2024-05-13", periods=2000, freq="s")).dt.strftime(
            "%d/%m/%Y %H:%M:%S"
        )
    )
    text[1500] = bad
    with pytest.raises(ValueError, match=f"line 1502: 'at' is '{bad}'.*the only bad row"):
        read(text, 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("spelling", ["%d/%m/%Y %H:%M:%S", "%m-%d-%Y %H:%M:%S.%f"])
def test_padded_dates_over_two_centuries(spelling):
    seconds = np.sort(np.random.default_rng(1).integers(-22 * 10**8, 42 * 10**8, 20_000))
    text = pd.to_datetime(seconds, unit="s").strftime(spelling)
    assert read(text, 1, timezone="UTC").times == pytest.approx(seconds - seconds[0], abs=1e-5)


def test_an_unknown_zone_is_not_passed_over():
    with pytest.raises(ValueError, match="line 2: 'at' is '2024-05-13 11:00:32 XDT'"):
        read(dates().dt.strftime("%Y-%m-%d %H:%M:%S XDT"))


def test_spellings_may_change_from_row_to_row():
    whole = dates().dt.floor("s")
    forms = "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.%f", "%d %B %Y %H:%M:%S"
    mixed = read([date.strftime(forms[i % 3]) for i, date in enumerate(whole)])
    assert mixed.times.tolist() == (whole - whole[0]).dt.total_seconds().tolist()
    assert read(whole.dt.strftime("%Y%m%d%H%M%S")).times.tolist() == mixed.times.tolist()


def test_an_open_order_of_day_and_month_needs_its_option():
    text = dates("2024-04-03 23:00").dt.strftime("%d/%m/%Y %H:%M:%S.%f")
    with pytest.raises(ValueError, match=r"'03/04/2024' may start with its day or .*`date_order`"):
        read(text)
    assert_is_the_log(read(text, date_order="dmy"))
    assert read(text, date_order="mdy").times[-1] > 30 * 86400


@pytest.mark.slow
@pytest.mark.parametrize("start", ["2024-03-31 00:00Z", "2024-10-26 23:45Z"])
def test_a_change_to_or_from_summer_time(start):
    local = dates(start).dt.tz_convert("Europe/Berlin")
    for zone in ("%z", " %Z"):
        assert_is_the_log(read(local.dt.strftime(f"%Y-%m-%d %H:%M:%S.%f{zone}")))
    assert_is_the_log(traces.read(arrivals=local, service=SERVICES))
    bare = local.dt.tz_localize(None)
    for step in (1, -1):
        with pytest.raises(ValueError, match=r"an hour on 2024-.*`timezone`"):
            read(bare[::step].to_numpy())
        assert_is_the_log(read(bare[::step].to_numpy(), SERVICES[::step], timezone="Europe/Berlin"))
    ends = (local + pd.to_timedelta(SERVICES_MS, unit="ms")).dt.tz_localize(None)
    assert_is_the_log(traces.read(arrivals=bare, start=bare, end=ends, timezone="Europe/Berlin"))
    assert_is_the_log(read(dates(start[:-1])))


def test_a_repeated_hour_that_was_sorted_is_refused():
    bare = dates("2024-10-26 23:45Z").dt.tz_convert("Europe/Berlin").dt.tz_localize(None)
    with pytest.raises(ValueError, match="came twice"):
        read(np.sort(bare), timezone="Europe/Berlin")


def test_times_of_day_that_start_again_are_refused():
    text = dates().dt.strftime("%H:%M:%S")
    with pytest.raises(ValueError, match=r"DATE\+TIME"):
        read([*text[::2], *text[1::2]])


@pytest.mark.parametrize("per_ms", [1e-3, 1, 10**3, 10**6])
def test_epoch_numbers(per_ms):
    assert_is_the_log(read((1_715_000_000_000 + TIMES_MS) * per_ms))


@pytest.mark.parametrize(
    ("values", "unit"), [(45_400 + TIMES_MS / 86_400_000, "d"), (TIMES_MS * 10**6, "ns")]
)
def test_numbers_in_a_doubtful_unit_need_their_option(values, unit):
    with pytest.raises(ValueError, match="`arrival_unit`"):
        read(values)
    assert_is_the_log(read(values, arrival_unit=unit))


def clock(ms):
    return f"{ms // 3_600_000}:{ms // 60_000 % 60:02}:{ms % 60_000 / 1000:06.3f}"


@pytest.mark.parametrize(
    "write",
    [
        clock,
        lambda ms: "0" + clock(ms),
        lambda ms: clock(ms)[2:],
        lambda ms: clock(ms).replace(".", ","),
        lambda ms: f"0 days {clock(ms)}",
        lambda ms: f"{ms} ms" if ms < 9000 else f"{ms // 60_000}m{ms % 60_000 / 1000}s",
        lambda ms: f"PT{ms // 60_000}M{ms % 60_000 / 1000}S",
        lambda ms: f"{ms / 1000:e}",
    ],
)
def test_spellings_of_durations(write):
    assert_is_the_log(read(dates(), list(map(write, SERVICES_MS))))


DURATIONS = {
    **dict.fromkeys(["1-03:46:40", "1.03:46:40", "1 day, 3:46:40", "1+03:46:40"], 100_000),
    **dict.fromkeys(["+01 03:46:40.0", "1:3:46:40", "27:46:40", "1d 3h 46m 40s"], 100_000),
    **dict.fromkeys(
        ["P1DT3H46M40S", "P0Y0M1DT3H46M40S", "1 day 3 hours and 46.5 mins 10 s"], 100_000
    ),
    **dict.fromkeys(["PT120M", "PT2H", "PT1.5H30M", "2 Hours", "0-02:00", "7,200.0 s"], 7200),
    **dict.fromkeys(["250µs", "250μs", "2.5e-04s", "(0.25ms)", "00:00:00.0002500"], 2.5e-4),
    "P1W": 604_800,
    "P2D": 172_800,
    "00:00:01:500": 1.5,
    "0": 0,
}


def test_durations_in_every_notation():
    found = read(range(len(DURATIONS)), list(DURATIONS)).services
    assert dict(zip(DURATIONS, found, strict=True)) == pytest.approx(DURATIONS, rel=1e-15)


@pytest.mark.parametrize("cell", ["P1M", "PT", "1-24:00:00", "0:61:00", "5M", "1h30", "2 moons"])
def test_what_is_no_duration(cell):
    with pytest.raises(ValueError, match=r"line 5: .* cannot be read as a duration"):
        read(range(4), ["1s", "2s", "3s", cell])


def test_a_comma_in_a_duration_may_be_a_thousands_separator():
    with pytest.raises(ValueError, match="`decimal`"):
        read(range(3), ["900 ms", "1,250 ms", "3 ms"])
    assert read(range(3), ["900 ms", "1,250 ms", "3 ms"], decimal="point").services[1] == 1.25


def test_a_title_may_settle_two_parts():
    frame = pd.DataFrame({"at": range(3), "Talk (mm:ss)": ["3:20", ":45", "1:00:00"]})
    assert traces.read(frame, arrivals="at", service="talk(mm:ss)").services.tolist() == [
        200,
        45,
        3600,
    ]


def test_two_part_durations_need_their_unit():
    took = ["3:20"] * sample_log.SIZE
    with pytest.raises(ValueError, match=r"'3:20' may be minutes and seconds.*`service_unit`"):
        read(dates(), took)
    assert set(read(dates(), took, service_unit="s").services) == {200}
    assert set(read(dates(), took, service_unit="min").services) == {12_000}
    with pytest.raises(ValueError, match="line 2: 'took' is '12'"):
        read(dates(), ["12", *["0:03:20"] * (sample_log.SIZE - 1)])


@pytest.mark.slow
@pytest.mark.parametrize(("group", "point"), [",.", ".,", "\xa0,", "'."])
@pytest.mark.parametrize("sep", ",;")
def test_thousands_separators(group, point, sep):
    took = [f"{ms:,.1f}".translate({44: group, 46: point}) for ms in SERVICES_MS]
    assert_is_the_log(read(dates(), took, sep, service_unit="ms"))


@pytest.mark.parametrize(("mark", "sep", "decimal"), [(",", ",", "point"), (".", ";", "comma")])
def test_a_mark_that_could_be_either_needs_its_option(mark, sep, decimal):
    took = [f"{ms:,}".replace(",", mark) for ms in SERVICES_MS]
    with pytest.raises(ValueError, match=r"thousands separator: set `decimal`"):
        read(dates(), took, sep)
    for delimiter in ",;":
        assert_is_the_log(read(dates(), took, delimiter, service_unit="ms", decimal=decimal))


@pytest.mark.parametrize("name", ["latency_ms", "durationMs", "Service (milliseconds)"])
def test_a_unit_in_the_name(name):
    frame = sample_log.frame().assign(**{name: SERVICES_MS})
    assert_is_the_log(traces.read(frame, arrivals="arrived at", service=name))


def test_gaps():
    assert_is_the_log(read(sample_log.GAPS_MS, gaps=True, arrival_unit="ms"))
    assert_is_the_log(read(dates().diff(), gaps=True))
    with pytest.warns(ex.AccuracyWarning, match="if it holds gaps"):
        read(sample_log.GAPS_MS / 1000)
    with pytest.raises(ValueError, match="only ever rises"):
        read(TIMES_MS, gaps=True)
    # A skipped row's gap still passes.
    with pytest.warns(ex.AccuracyWarning, match="skipped 1"):
        trace = read([9, 1, 2, 3], [1, -1, 1, 1], gaps=True, skip_bad_rows=True)
    assert trace.times.tolist() == [0, 3, 6]


@pytest.mark.parametrize(
    "write",
    [
        lambda d: d,
        lambda d: d.dt.strftime("%H:%M:%S.%f"),
        lambda d: d.dt.as_unit("ns").astype("int64"),
    ],
)
def test_start_and_end(write):
    came = dates()
    began = came + pd.Timedelta(minutes=3)
    ended = began + pd.to_timedelta(SERVICES_MS, unit="ms")
    frame = pd.DataFrame({"a": write(came), "b": write(began), "c": write(ended)})
    assert_is_the_log(traces.read(frame, arrivals="a", start="b", end="c"))
    with pytest.raises(ValueError, match=r"row 0: 'b' is .*before 'c' \(300 of 300"):
        traces.read(frame, arrivals="a", start="c", end="b")


def test_start_and_end_may_have_a_unit_of_their_own():
    began = 1_715_000_000_000 + TIMES_MS
    for came in (began / 1000, dates()):
        assert_is_the_log(traces.read(arrivals=came, start=began, end=began + SERVICES_MS))
    with pytest.raises(ValueError, match="'start' and 'end' are in different units"):
        traces.read(arrivals=began, start=began / 1000, end=began + SERVICES_MS)


def test_frames_and_arrays_are_left_as_they_were():
    frame = sample_log.frame().set_index("arrived at").astype({"took": "Float64"})
    assert_is_the_log(traces.read(frame, arrivals="arrived at", service="took"))
    assert_is_the_log(traces.read(arrivals=list(dates()), service=SERVICES_MS.astype("m8[ms]")))
    gaps, services = np.array([np.nan, 1, 2]), np.ones(3)
    assert traces.read(arrivals=gaps, service=services, gaps=True).times.tolist() == [0, 1, 3]
    assert np.isnan(gaps[0])
    assert services.flags.writeable


def test_equal_timestamps_keep_their_order():
    for step in (1, -1):
        trace = traces.read(arrivals=[0, 1, 1, 2][::step], service=[1, 2, 3, 4][::step])
        assert trace.services.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"service": [1, 1]}, "lengths differ"),
        ({"service": [1, np.nan, 1]}, "position 1: 'service' has no value"),
        ({"service": [True, False, True]}, "position 0: 'service' is 'True'"),
        ({"service": None}, "need either"),
        ({"service": "took"}, "with no data"),
        ({"arrivals": [5, 5, 5]}, "the same time"),
        ({"service_unit": "msecond"}, "need one of ns, us, ms"),
        ({"arrivals": dates()[:3], "timezone": "Berlin"}, "Europe/Berlin"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        traces.read(**{"arrivals": [0, 1, 2], "service": [1, 1, 1]} | options)

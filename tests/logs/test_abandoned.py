"""The ways in which exports write a call that was abandoned."""

import re

import numpy as np
import pytest

import extremal as ex
from extremal import traces

NAN = np.nan
LEFT, IN_LINE = [False, True, False, True, False], [0, 20, 40, 5, 10]
STAMPS = {"arrivals": "date+came", "start": "began", "end": "ended", "abandoned": "outcome=HANG"}


def export(first, second, hour=14):
    """The two who hang up have these cells for their start, end, talk and time in line."""
    return (
        "date,came,began,ended,talk,held,outcome\n"
        "2025-06-17,H:00:00,H:00:00,H:01:00,60,0,AGENT\n"
        f"2025-06-17,H:00:10,{first},HANG\n"
        "2025-06-17,H:00:20,H:01:00,H:01:30,30,40,AGENT\n"
        f"2025-06-17,H:01:10,{second},HANG\n"
        "2025-06-17,H:01:20,H:01:30,H:02:15,45,10,AGENT\n"
    ).replace("H:", f"{hour}:")


@pytest.mark.parametrize(("hour", "zone"), [(9, None), (14, "Europe/Berlin")])
@pytest.mark.parametrize(
    ("first", "second", "columns"),
    [
        (",H:00:30,,", ",H:01:15,,", {}),
        ("0:00:00,H:00:30,0,", "0:00:00,H:01:15,0,", {}),
        ("H:00:10,H:00:30,0,", "H:01:10,H:01:15,0,", {}),
        ("H:00:30,,,", "H:01:15,,,", {}),
        ("H:00:30,0:00:00,-,", "H:01:15,0:00:00,-,", {}),
        ("H:00:30,H:00:30,0,", "H:01:15,H:01:15,0,", {}),
        (",H:00:30,,", ",H:01:15,,", {"start": "date+began", "end": "date+ended"}),
        ("H:00:30,,N/A,", "H:01:15,,N/A,", {"end": None, "service": "talk"}),
        (",H:00:30,,", ",H:01:15,,", {"start": None, "service": "talk"}),
        ("0:00:00,0:00:00,0,20", "0:00:00,0:00:00,0,5", {"wait": "held"}),
        (",,,20", ",,,5", {"start": None, "end": None, "service": "talk", "wait": "held"}),
        (",H:00:30,,0", ",H:01:15,,0", {"wait": "held"}),
    ],
)
def test_when_they_left(read_text, first, second, columns, zone, hour):
    trace = read_text(export(first, second, hour), **STAMPS | columns, timezone=zone)
    assert trace.times.tolist() == [0, 10, 20, 70, 80]
    assert trace.abandoned.tolist() == LEFT
    assert trace.times_in_line.tolist() == IN_LINE
    np.testing.assert_equal(trace.observed_waits, [0, NAN, 40, NAN, 10])
    assert trace.services[::2].tolist() == [60, 30, 45]
    assert (trace.observed_servers, trace.skipped_rows) == (1, 0)


@pytest.mark.parametrize("hour", [9, 14])
@pytest.mark.parametrize("joined", [{}, {"start": "date+began", "end": "date+ended"}])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        (",,,", ",,,"),
        ("0:00:00,0:00:00,0,", "0:00:00,0:00:00,0,"),
        ("H:00:10,H:00:10,0,", "H:01:10,H:01:10,0,"),
        ("H:00:15,H:00:30,0,", "H:01:12,H:01:15,0,"),
    ],
)
def test_fillers_and_columns_that_differ_say_nothing(read_text, first, second, joined, hour):
    trace = read_text(export(first, second, hour), **STAMPS | joined)
    assert trace.abandoned.tolist() == LEFT
    assert trace.times_in_line is None


@pytest.mark.parametrize("filler", ["", "0", "-", "NULL"])
def test_most_may_leave(read_text, filler):
    rows = [
        f"{t},{t + 2},{t + 5},3,ok" if i % 10 == 9 else f"{t},{filler},{t + 4},{filler},lost"
        for i, t in enumerate(range(1_750_000_000, 1_750_003_000, 10))
    ]
    text = "\n".join(["came,began,ended,talk,outcome", *rows])
    for columns in ({"start": "began"}, {"service": "talk"}):
        trace = read_text(text, arrivals="came", end="ended", abandoned="outcome!=ok", **columns)
        assert trace.times_in_line.tolist() == ([4] * 9 + [2]) * 30
        assert set(trace.services) == {3}
        assert trace._columns["end"].written == "1750000095"


def test_rows_are_filtered_skipped_and_sorted_with_their_marks(read_text):
    text = "at,held,talk,line,fate\n9,1,5,a,ok\n7,2,,a,gone\n8,9,,b,gone\n?,3,,a,gone\n"
    text += "1,4,6,a,ok\n3,5,7,a,ok\n"
    given = {
        "arrivals": "at",
        "wait": "held",
        "service": "talk",
        "where": "line=a",
        "abandoned": "fate=gone",
    }
    with pytest.raises(ValueError, match="'at' is '\\?'"):
        read_text(text, **given)
    with pytest.warns(ex.AccuracyWarning, match="skipped 1 of 5"):
        trace = read_text(text, **given, skip_bad_rows=True)
    assert trace.abandoned.tolist() == [False, False, True, False]
    assert trace.times_in_line.tolist() == [4, 5, 2, 1]


def test_gaps_with_a_column_of_waits():
    trace = traces.read(
        arrivals=[NAN, 10, 10, 50, 10],
        gaps=True,
        wait=IN_LINE,
        service=[60, NAN, 30, NAN, 45],
        abandoned=LEFT,
    )
    assert (trace.times.tolist(), trace.times_in_line.tolist()) == ([0, 10, 20, 70, 80], IN_LINE)


def test_the_unit_of_the_waits(read_text):
    text = "at_s,held,held_s,talk_ms\n0,0,0,900\n1,250,2,900\n2,0,0,900\n"
    given = {"arrivals": "at_s", "service": "talk_ms"}
    assert read_text(text, **given, wait="held", service_unit="ms").observed_waits[1] == 0.25
    assert read_text(text, **given, wait="held_s", service_unit="ms").observed_waits[1] == 2
    with pytest.warns(ex.AccuracyWarning, match="'held' has no unit"):
        read_text(text, **given, wait="held")
    with pytest.raises(ValueError, match="'held' is '-250', which is negative"):
        read_text(text.replace("250", "-250"), **given, wait="held", service_unit="ms")


def test_the_advice_for_rows_with_no_service_works(read_text):
    text, given = export(",H:00:30,,", ",H:01:15,,"), STAMPS | {"abandoned": None}
    with pytest.raises(ValueError, match="`abandoned`") as caught:
        read_text(text, **given)
    (condition,) = re.findall("`abandoned` to '(.*?)'", str(caught.value))
    assert read_text(text, **given | {"abandoned": condition}).times_in_line.tolist() == IN_LINE
    with pytest.warns(ex.AccuracyWarning, match="0:00:00.*`abandoned`"):
        read_text(export(*["0:00:00,0:00:00,0,"] * 2), **given)


def test_a_condition_that_is_wrong_is_called_by_its_name(read_text):
    text = export("H:00:30,H:00:30,0,", "H:01:15,H:01:15,0,")
    with pytest.warns(ex.AccuracyWarning) as caught:
        read_text(text, **STAMPS | {"abandoned": "outcome=hang"})
    messages = " ".join(str(each.message) for each in caught)
    assert re.search("`abandoned` 'outcome=hang' marks none of 5 rows.*'HANG'", messages)
    assert "where" not in messages
    for condition in ("outcome~.", "outcome", "outcome~(", 3):
        with pytest.raises((ValueError, TypeError), match="`abandoned`") as error:
            read_text(text, **STAMPS | {"abandoned": condition})
        assert "where" not in str(error.value)
    with pytest.raises(ValueError, match=r"`abandoned` is for .* need `arrivals`"):
        read_text(text, end="ended", service="talk", abandoned="outcome=HANG")


def test_leavers_with_a_service_are_doubted(read_text):
    with pytest.warns(ex.AccuracyWarning, match="1 of the 2 rows .* time in 'talk'"):
        read_text(export(",,7,", ",,0,"), arrivals="came", service="talk", abandoned="outcome=HANG")


def test_arrays_of_marks():
    pd = pytest.importorskip("pandas")
    given = {"arrivals": pd.Series([0, 1, 2, 3, 4]), "service": pd.Series([1, NAN, 1, NAN, 1])}
    assert traces.read(**given, abandoned=pd.Series(LEFT)).abandoned.tolist() == LEFT
    for marks in ([0, 1, 0, 1, 0], "outcome=HANG"):
        with pytest.raises(TypeError, match=r"`abandoned` is .*True or False"):
            traces.read(**given, abandoned=marks)
    with pytest.raises(ValueError, match="abandoned 4"):
        traces.read(**given, abandoned=LEFT[:4])
    with pytest.raises(ValueError, match="`abandoned` is masked at position 1"):
        traces.read(**given, abandoned=np.ma.array(LEFT, mask=LEFT))
    with pytest.warns(ex.AccuracyWarning, match="`abandoned` marks no rows"):
        traces.read(arrivals=[0, 1, 2], service=[1, 1, 1], abandoned=[False] * 3)

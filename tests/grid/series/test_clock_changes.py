"""Each way of writing a clock change must give back the hours that were written, in order."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from gridbid.grid.support.errors import InputError

CHANGES = [
    ("America/Chicago", "2024-03-09"), ("America/Chicago", "2024-11-02"), ("America/New_York", "2005-10-29"),
    ("Europe/Madrid", "2023-03-25"), ("Europe/London", "2023-10-28"), ("Australia/Sydney", "2022-04-02"),
]  # fmt: skip


def local_starts(zone, day, minutes):
    """Three local days, stepped through in UTC."""
    first = datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone))
    begin, end = first.astimezone(UTC), (first + timedelta(days=3)).astimezone(UTC)
    step = timedelta(minutes=minutes)
    return [(begin + i * step).astimezone(first.tzinfo) for i in range((end - begin) // step)], step


def later(time, step):
    return (time.astimezone(UTC) + step).astimezone(time.tzinfo)


def since_midnight(time):
    return time.astimezone(UTC) - time.replace(hour=0, minute=0, fold=0).astimezone(UTC)


STYLES = {
    "time": lambda t, step: f"{t:%Y-%m-%d %H:%M}",
    "stamp": lambda t, step: t.isoformat(),
    "time,tz": lambda t, step: f"{t:%Y-%m-%d %H:%M,%Z}",
    "time,is_dst": lambda t, step: f"{t:%Y-%m-%d %H:%M},{bool(t.dst())}",
    "interval end": lambda t, step: f"{later(t, step):%Y-%m-%d %H:%M}",
    "hour ending": lambda t, step: f"{t + step:%Y-%m-%d %H:%M}",
    "from,to": lambda t, step: f"{t:%d.%m.%Y %H:%M},{later(t, step):%d.%m.%Y %H:%M}",
    "date,hours": lambda t, step: f"{t:%Y-%m-%d,%H:%M}-{t + step:%H:%M}",
    "date,period": lambda t, step: f"{t:%Y-%m-%d},{since_midnight(t) // step + 1}",
    "date,hour,interval,repeated": lambda t, step: (
        f"{t:%Y-%m-%d},{t.hour + 1},{timedelta(minutes=t.minute) // step + 1},{'NY'[t.fold]}"
    ),
}


@pytest.mark.parametrize("header", STYLES)
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize(("zone", "day"), CHANGES)
def test_every_style_across_a_change(read, zone, day, minutes, header):
    starts, step = local_starts(zone, day, minutes)
    rows = [f"{STYLES[header](time, step)},{i}" for i, time in enumerate(starts)]
    named = read(f"{header},mw", *reversed(rows), timezone=zone)
    assert named.times.tolist() == [time.astimezone(UTC).replace(tzinfo=None) for time in starts]
    assert named.values.tolist() == list(range(len(starts)))
    inferred = read(f"{header},mw", *rows)
    assert np.array_equal(*(x.times + np.timedelta64(x.utc_offset_s, "s") for x in (inferred, named)))
    assert np.array_equal(inferred.values, named.values)
    assert set(named.durations_s) == set(inferred.durations_s) == {minutes * 60}


@pytest.mark.parametrize("label", ["02X", "2*", "2", "25"])
def test_a_repeated_hour_ending(read, label):
    labels = [1, 2, label, *range(3, 25)]
    series = read("Date,HE,MW", *(f"2024-11-03,{hour},{i}" for i, hour in enumerate(labels)), timezone="ET")
    assert (series.values.tolist(), str(series.times[0]), series.gaps) == (
        list(range(25)),
        "2024-11-03T04:00:00",
        [],
    )


def test_a_stamp_marked_dst(read):
    hours = "01:00", "02:00", "02:00 DST", "03:00"
    series = read(
        "Hour Ending,MW", *(f"2024-11-03 {hour},{i}" for i, hour in enumerate(hours)), timezone="CT"
    )
    assert (series.values.tolist(), series.gaps) == ([0, 1, 2, 3], [])


def test_a_flag_decides_whatever_the_order(read):
    rows = "2024-11-03,02:00,Y,3", "2024-11-03,01:00,N,1", "2024-11-03,02:00,N,2", "2024-11-03,03:00,N,4"
    assert read("Date,Hour Ending,DSTFlag,MW", *rows, timezone="US/Central").values.tolist() == [1, 2, 3, 4]


def test_the_wrong_zone_is_refused(read):
    starts, _ = local_starts("Europe/Berlin", "2023-03-25", 60)
    with pytest.raises(InputError, match="--timezone"):
        read("time,mw", *(f"{time:%Y-%m-%d %H:%M},1" for time in starts), timezone="America/New_York")


def test_a_file_in_standard_time_is_recognised(read):
    series = read("time,mw", *(f"2024-03-10 {hour}:00,1" for hour in range(24)), timezone="America/Toronto")
    assert (str(series.times[-1]), series.gaps) == ("2024-03-11T04:00:00", [])
    assert "UTC-05:00 all year" in series.warnings[0]


def test_a_repeated_hour_on_an_ordinary_day_is_refused(read):
    with pytest.raises(InputError, match=r"line 4: this time has another value at .*line 3"):
        read("time,mw", "2024-07-16 00:00,1", "2024-07-16 01:00,2", "2024-07-16 01:00,3")


def test_stamps_in_utc_go_onto_the_markets_clock(read):
    lines = "time_utc,mw", *(f"2024-07-{day} {hour}:00,{hour}" for day in (15, 16) for hour in range(24))
    series = read(*lines, timezone="America/Denver")
    assert series.on_clock(series.first_day, 1, 3600)[0][0] == 7
    assert "--timezone" in read(*lines).warnings[0]


def test_zones_written_only_where_the_clock_changes(read):
    starts, step = local_starts("Europe/Berlin", "2023-10-28", 60)
    ends = [
        f"{time:%d/%m/%Y %H:%M:%S}" + f" ({time:%Z})" * (time.hour == 2)
        for time in [*starts, later(starts[-1], step)]
    ]
    series = read("MTU (CET/CEST),Price", *(f"{ends[i]} - {ends[i + 1]},{i}" for i in range(73)))
    assert (series.values.tolist(), str(series.times[0]), series.gaps) == (
        list(range(73)),
        "2023-10-27T22:00:00",
        [],
    )


def test_one_missing_hour_among_many_proves_no_clock_change(read):
    lines = "time,mw", *(f"2024-03-10 {hour}:00,1" for hour in range(24) if hour not in (2, 9, 15))
    with pytest.raises(InputError, match="--timezone"):
        read(*lines)
    assert len(read(*lines, timezone="UTC-5").gaps) == 3
    assert len(read(*lines, timezone="America/New_York").gaps) == 2


def test_overlapping_downloads_prove_no_clock_change(read):
    day = [f"2024-11-03 {hour}:00,{hour}" for hour in range(24)]
    assert read("time,mw", *day, *day).times.tolist() == [datetime(2024, 11, 3, hour) for hour in range(24)]

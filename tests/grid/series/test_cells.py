"""Spellings of dates, times, numbers and names."""

import pytest

from gridbid.grid.support.errors import InputError

DAYS = [
    "2024-01-31", "2024/1/31", "20240131", "31/01/2024", "1/31/24", "31.01.2024", "31.1.24", "31-01-2024",
    "31-Jan-24", "31JAN2024", "Jan 31, 2024", "Wednesday, January 31st, 2024", "31. Januar 2024",
    "31 janv. 2024", "31 de enero de 2024", "2024年1月31日", "Wed 31/01/2024", "2024. 01. 31.",
]  # fmt: skip


@pytest.mark.parametrize("day", DAYS)
def test_dates(read, day):
    series = read("time,mw", f'"{day} 13:00",1', f'"{day} 14:00",2')
    assert series.times.astype(str).tolist() == ["2024-01-31T13:00:00", "2024-01-31T14:00:00"]


@pytest.mark.parametrize(
    ("stamp", "zoned"),
    [
        *(
            (f"2024-01-31{time}", False)
            for time in ("T13:00:00.000", " 1 PM", " 1:00:00 p.m.", " 13.00", "T13", " 13h00")
        ),
        *((stamp, False) for stamp in ("202401311300", "20240131T130000", "45322.54167", "13:00 31/01/2024")),
        ("Wed Jan 31 13:00:00 2024", False),
        ("31.01.2024 13:00 - 31.01.2024 14:00", False),
        *(
            (f"2024-01-31 {time}", True)
            for time in ("13:00Z", "08:00-05:00", "18:30 +0530", "7 a.m. CST", "14:00 (CET)")
        ),
        ("2024-01-31 14:00 Europe/Paris", True),
        ("2024-01-31T14:00:00+01:00[Europe/Paris]", True),
        ("Wed Jan 31 2024 14:00:00 GMT+0100", True),
        ("1706706000", True),
        ("1706706000000", True),
    ],
)
def test_one_in_the_afternoon(read, stamp, zoned):
    series = read("time,mw", f"{stamp},1", step_minutes=60)
    assert (str(series.times[0]), series.zone is not None) == ("2024-01-31T13:00:00", zoned)


@pytest.mark.parametrize(
    "cell",
    ["-1234.5", "-1,234.50", "-1.234,5", "−1 234,5", "-1'234.5", "($1,234.50)", "$(1,234.50)", "-$1234.5",
     "$-1234.5", "-1234,50 €", "1234.5-", "-1.2345E+03", "'-1234.5", "-1234.5 EUR/MWh"],
)  # fmt: skip
def test_numbers(read, cell):
    assert read("time;price", f"2024-01-31 00:00;{cell}", "2024-01-31 01:00;7").values.tolist() == [
        -1234.5,
        7,
    ]


@pytest.mark.parametrize("cell", ["abc", "inf", "1e999", "1.2.3", "12,5", "--3", "1_000"])
def test_a_cell_that_is_no_number_is_named(read, cell):
    with pytest.raises(InputError, match=r"line 3: .* is not a number"):
        read("time;price", "2024-01-31 00:00;1.5", f"2024-01-31 01:00;{cell}", "2024-01-31 02:00;2.5")


def test_a_number_that_reads_both_ways_needs_evidence_or_the_option(read):
    lines = "time;load", "2024-01-31 00:00;1.234", "2024-01-31 01:00;987"
    with pytest.raises(InputError, match="--decimal"):
        read(*lines)
    assert read(*lines, "2024-01-31 02:00;79 083,837").values[0] == 1234
    assert read(*lines, decimal=",").values[0] == 1234
    assert read(*lines, decimal=".").values[0] == 1.234
    assert read(*lines, "2024-01-31 02:00;12,5").values[0] == 1234


def test_day_and_month(read):
    one_day = "time,mw", "02/03/2024 00:00,1", "02/03/2024 01:00,2"
    with pytest.raises(InputError, match="--day-first"):
        read(*one_day)
    assert str(read(*one_day, day_first=True).times[0]).startswith("2024-03-02")
    assert str(read(*one_day, name="20240203.csv").times[0]).startswith("2024-02-03")
    assert str(read(*one_day, "03/03/2024 00:00,3").times[0]).startswith("2024-03-02")
    assert str(read(*(line.replace("/", ".") for line in one_day)).times[0]).startswith("2024-03-02")
    with pytest.raises(InputError, match="--day-first"):
        read("day,mw", "01/01/2024,1", "01/02/2024,2", "01/03/2024,3")
    with pytest.raises(InputError, match=r"line 3.*not a date"):
        read("day,mw", "13/01/2024,1", "01/14/2024,2", "15/01/2024,3")


def test_names(read):
    lines = "Time,Load (MW),Load Forecast (MW),Price", "2024-01-31 00:00,1,2,3", "2024-01-31 01:00,1,2,3"
    assert [read(*lines, column=name).values[0] for name in ("LOAD", "forecast", " pri")] == [1, 2, 3]
    for column, message in (
        (None, "--column.*'Price'"),
        ("MW", "several"),
        ("Prize", "Did you mean 'Price'"),
    ):
        with pytest.raises(InputError, match=message):
            read(*lines, column=column)


def test_a_fill_value_too_large_to_be_meant_is_named(read):
    with pytest.raises(InputError, match=r"line 3: '9\.97e36' in 'mw' is too large"):
        read("time,mw", "2024-01-31 00:00,1.5", "2024-01-31 01:00,9.97e36")

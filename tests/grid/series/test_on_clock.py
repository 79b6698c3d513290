"""Resampling, gaps and units."""

import subprocess
import sys
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridbid.grid.series import Series
from gridbid.grid.support.errors import InputError

DAY = date(2024, 7, 15)


def stamped(minutes, values):
    return [
        f"{datetime(2024, 7, 15) + timedelta(minutes=m)},{v}" for m, v in zip(minutes, values, strict=True)
    ]


@given(
    cuts=st.sets(st.integers(1, 86_399), max_size=30),
    step_s=st.sampled_from([300, 900, 3600, 86_400]),
    seed=st.integers(0, 99),
)
def test_resampling_is_the_mean_second_by_second(cuts, step_s, seed):
    edges = np.array([0, *sorted(cuts), 86_400])
    values = np.random.default_rng(seed).uniform(-50, 500, edges.size - 1)
    series = Series(
        "s", np.datetime64(DAY, "s") + edges[:-1], np.diff(edges), values, 300, None, 0, (), (), ()
    )
    each_second = np.repeat(values, np.diff(edges))
    assert series.on_clock(DAY, 1, step_s)[0] == pytest.approx(each_second.reshape(-1, step_s).mean(axis=1))


def test_an_extra_stamp_counts_by_its_length(read):
    series = read("time,mw", *stamped([*range(0, 1440, 5), 7], [10] * 288 + [20]))
    assert series.on_clock(DAY, 1, 300)[0][:3] == pytest.approx([10, (2 * 10 + 3 * 20) / 5, 10])


def test_a_change_of_resolution_is_no_gap(read):
    series = read("time,price", *stamped([*range(0, 1440, 60), *range(1440, 2880, 15)], range(120)))
    assert series.gaps == []
    assert series.on_clock(DAY, 2, 3600)[0][22:26].tolist() == [22, 23, 25.5, 29.5]


def test_a_short_gap_holds_the_earlier_value_and_a_long_one_is_refused(read):
    hours = [hour for hour in range(48) if hour not in (5, 6, 7, 30, 31, 32, 33)]
    series = read("time,mw", *stamped([60 * hour for hour in hours], hours))
    assert series.gaps[0] == (datetime(2024, 7, 15, 5), datetime(2024, 7, 15, 8))
    values, (warning,) = series.on_clock(DAY, 1, 3600)
    assert values[4:9].tolist() == [4, 4, 4, 4, 8]
    assert "2024-07-15 05:00 to 2024-07-15 08:00" in warning
    with pytest.raises(InputError, match="no values from 2024-07-16 06:00 to 2024-07-16 10:00"):
        series.on_clock(DAY, 2, 3600)
    with pytest.raises(InputError, match="does not cover"):
        series.on_clock(date(2024, 7, 14), 2, 3600)


def test_a_summer_file_keeps_its_last_day(read):
    series = read("time,mw", *stamped(range(0, 1440, 60), range(24)), timezone="America/New_York")
    assert series.first_day == series.last_day == DAY
    values, warnings = series.on_clock(DAY, 1, 3600)
    assert (values.tolist(), len(warnings)) == ([*range(1, 24), 23], 1)


@pytest.mark.parametrize(
    ("name", "options", "value"),
    [
        ("Load [MWh]", {}, 20),
        ("Load [MWh]", {"energy": False}, 5),
        ("meter", {"energy": True}, 20),
        ("use_kwh", {"scale": 0.001}, 0.02),
        ("LBMP ($/MWHr)", {}, 5),
        ("price_eur_mwh", {}, 5),
        ("Load MW", {}, 5),
    ],
)
def test_energy_a_quarter_hour_becomes_power(read, name, options, value):
    assert read(f"time,{name}", *stamped([0, 15], [5, 5]), **options).values.tolist() == [value, value]


def test_the_power_curve(read):
    series = read("time,speed", *stamped(range(6), [2, 3, 6, 12, 25, 26]), power_curve=(3, 12, 25), scale=90)
    assert series.values == pytest.approx([0, 0, 90 * (216 - 27) / (1728 - 27), 90, 90, 0])


def test_importing_the_reader_is_light():
    code = "import sys, gridbid.grid.series; sys.exit(bool({'pandas', 'pyarrow'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0

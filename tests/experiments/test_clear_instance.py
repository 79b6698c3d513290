"""PGLib-UC instances worked by hand: a cheap unit, a dear one, and four hours."""

import json

import pytest

from gridbid.experiments.clear import clear
from gridbid.grid import InputError


def unit(least, most, price, fixed=0, **changes):
    return {
        "must_run": 0,
        "power_output_minimum": least,
        "power_output_maximum": most,
        **dict.fromkeys(
            ["ramp_up_limit", "ramp_down_limit", "ramp_startup_limit", "ramp_shutdown_limit"], most
        ),
        **dict.fromkeys(["time_up_minimum", "time_down_minimum", "time_down_t0"], 1),
        **dict.fromkeys(["power_output_t0", "unit_on_t0", "time_up_t0"], 0),
        "startup": [{"lag": 1, "cost": 0}],
        "piecewise_production": [{"mw": mw, "cost": fixed + price * mw} for mw in (least, most)],
        **changes,
    }


def on(mw, hours=9):
    return {"unit_on_t0": 1, "power_output_t0": mw, "time_up_t0": hours, "time_down_t0": 0}


@pytest.fixture
def write(tmp_path):
    def write(demand=(80, 80, 80, 80), cheap=(), dear=(), **changes):
        units = {
            "cheap": unit(20, 100, 10, **{**on(80), **dict(cheap)}),
            "dear": unit(10, 90, 30, **dict(dear)),
        }
        instance = {"time_periods": 4, "demand": demand, "reserves": [0] * 4, "thermal_generators": units}
        (tmp_path / "uc.json").write_text(json.dumps({**instance, **changes}))
        return tmp_path / "uc.json"

    return write


TIERS = {"startup": [{"lag": 1, "cost": 5}, {"lag": 3, "cost": 70}]}
WIND = {"wind": {"power_output_minimum": [0] * 4, "power_output_maximum": [70, 0, 0, 0]}}


# Each MWh costs 10, and 20 more if the dear unit makes it.
@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, 3200),
        ({"dear": {"must_run": 1}}, 3200 + 20 * 40),
        ({"dear": {"fixed": 7}, "reserves": [0, 30, 0, 0]}, 3200 + 20 * 10 + 7),
        ({"dear": {**on(10, hours=1), "time_up_minimum": 3}}, 3200 + 20 * 20),
        ({"dear": {**on(60), "ramp_down_limit": 20}}, 3200 + 20 * (40 + 20)),
        ({"dear": {**on(60), "ramp_shutdown_limit": 10}}, 3200 + 20 * 10),
        ({"cheap": {**on(20), "ramp_up_limit": 25}}, 3200 + 20 * (35 + 10)),
        ({"cheap": {"unit_on_t0": 0, "time_down_t0": 0, "time_down_minimum": 2}}, 3200 + 20 * 160),
        ({"demand": [80, 130, 80, 80], "dear": TIERS}, 3700 + 20 * 30 + 5),
        ({"demand": [80, 80, 130, 80], "dear": TIERS}, 3700 + 20 * 30 + 70),
        ({"demand": [80, 130, 80, 80], "dear": {"time_up_minimum": 3}}, 3700 + 20 * 50),
        ({"demand": [80, 130, 80, 80], "dear": {"ramp_startup_limit": 10}}, 3700 + 20 * 40),
        ({"demand": [130, 80, 130, 80], "dear": {"time_down_minimum": 2, "time_down_t0": 9}}, 4200 + 20 * 70),
        # Reserve shares the ramp with energy: from 80 MW the cheap unit could hold only 15.
        ({"cheap": {"ramp_up_limit": 15}, "reserves": [20, 0, 0, 0]}, 3200 + 20 * 10),
        ({"renewable_generators": WIND}, 3200 - 10 * 60),
    ],
)
def test_each_constraint_of_the_published_model(write, changes, expected):
    result = clear(write(**changes), gap=0)
    assert (result.cost, result.bound) == pytest.approx((expected, expected))


def test_a_loose_gap_still_brackets_the_least_cost(write):
    result = clear(write([80, 130, 80, 80], dear={"fixed": 90}), gap=0.05)
    assert result.bound <= 3700 + 20 * 30 + 90 <= result.cost + 1e-6
    assert 0 < result.gap <= 0.05


def test_hours_give_the_schedule_and_its_prices(write):
    hours = clear(write([80, 130, 80, 80])).hours
    assert [hour.price for hour in hours] == pytest.approx([10, 30, 10, 10])
    assert hours[1].output_mw == pytest.approx({"cheap": 100, "dear": 30})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand": [80, 80, 200, 80]}, "infeasible.* period 3"),
        ({"demand": [80, 80, 80]}, "demand has 3 values for 4"),
        ({"demand": [80, None, 80, 80]}, "at demand.1: Input should be a valid number"),
        ({"dear": {"startup": []}}, "at thermal_generators.dear.startup"),
        ({"dear": {"power_output_minimum": 95}}, "at thermal_generators.dear: power_output_minimum is above"),
    ],
)
def test_a_faulty_instance_is_refused(write, changes, message):
    with pytest.raises(InputError, match=rf"uc\.json.*{message}"):
        clear(write(**changes))


@pytest.mark.parametrize("gap", [-0.1, 1, float("nan")])
def test_the_gap_is_a_share(write, gap):
    with pytest.raises(InputError, match=r"0\.01 for 1 %"):
        clear(write(), gap)

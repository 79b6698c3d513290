"""Snapshots against arithmetic by hand, published values and PYPOWER."""

import importlib
import json
import re
import warnings

import numpy as np
import pytest
import typer
from hypothesis import given, settings
from hypothesis import strategies as st
from pypower.api import ppoption, rundcopf
from typer.testing import CliRunner

from gridbid.experiments.clear import clear
from gridbid.experiments.cli.clear import clear as clear_command
from gridbid.grid import InputError


def bus(number, load=0, kind=1, shunt=0, angle=0):
    return [number, kind, load, 0, shunt, 0, 1, 1, angle, 230, 1, 1.1, 0.9]


def gen(at, most=500, least=0, status=1):
    return [at, 0, 0, 0, 0, 1, 100, status, most, least, *[0] * 11]


def branch(start, end, rating=0, x=0.1, tap=0, shift=0, status=1, angles=(-360, 360)):
    return [start, end, 0, x, 0, rating, 0, 0, tap, shift, status, *angles]


def cost(linear, quadratic=0, constant=0):
    return [2, 0, 0, 3, quadratic, linear, constant, 0, 0, 0]


def dc_line(start, end, least, most, fixed_loss=0, loss_share=0):
    return [start, end, 1, 0, 0, 0, 0, 1, 1, least, most, 0, 0, 0, 0, fixed_loss, loss_share]


TWO_BUSES = {
    "baseMVA": 100,
    "bus": [bus(1, kind=3), bus(2, 100)],
    "gen": [gen(1), gen(2)],
    "branch": [branch(1, 2)],
    "gencost": [cost(10), cost(30)],
}


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    path = tmp_path_factory.mktemp("clear") / "case.m"

    def write(**changes):
        matrices = {name: np.atleast_2d(rows).tolist() for name, rows in {**TWO_BUSES, **changes}.items()}
        path.write_text(
            "".join(
                f"mpc.{x} = [{';'.join(str(row)[1:-1] for row in rows)}];\n" for x, rows in matrices.items()
            )
        )
        return path

    return write


def pypower(case):
    case = {name: np.array(rows, dtype=float) for name, rows in case.items()}
    case["gen"] = np.pad(case["gen"], ((0, 0), (0, 21 - case["gen"].shape[1])))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it uses NumPy's deprecated matrix class
        return rundcopf(
            {**case, "baseMVA": case["baseMVA"].item(), "version": "2"}, ppoption(VERBOSE=0, OUT_ALL=0)
        )


def assert_agree(ours, theirs):
    assert theirs["success"]
    assert ours.cost == pytest.approx(theirs["f"], rel=1e-5)
    assert ours.lmp == pytest.approx({int(x[0]): x[13] for x in theirs["bus"] if x[1] != 4}, abs=0.05)


ANGLE_MW = 1000 * np.radians(3)  # on a line of 0.1 per unit


@pytest.mark.parametrize(
    ("changes", "expected", "prices"),
    [
        ({}, 1000, [10, 10]),
        ({"branch": [branch(1, 2, 60)]}, 600 + 1200, [10, 30]),
        ({"bus": [bus(1, kind=3), bus(2, 100, shunt=5)]}, 1050, [10, 10]),
        # 0.2 a + 10 = 0.2 b + 20, and a + b = 100
        ({"gencost": [cost(10, 0.1, 7), cost(20, 0.1)]}, 562.5 + 750 + 7 + 62.5 + 500, [25, 25]),
        ({"gencost": [[1, 0, 0, 3, 0, 0, 20, 100, 40, 500], cost(30)]}, 500 + 60 * 20, [20, 20]),
        ({"gen": [gen(1), gen(2, 0, -50)]}, 1500 - 1500, [10, 10]),
        ({"gen": [gen(1, np.inf), gen(2, status=0)], "gencost": [cost(10), cost(1, 0, 99)]}, 1000, [10, 10]),
        # The tap halves the second line's share, so the two carry 60 MW.
        ({"branch": [branch(1, 2, 40), branch(1, 2, tap=2)]}, 600 + 1200, [10, 30]),
        ({"branch": [branch(1, 2, 60), branch(1, 2, shift=3)]}, 3000 - 20 * (120 - ANGLE_MW), [10, 30]),
        ({"branch": [branch(1, 2, angles=(-3, 3))]}, 3000 - 20 * ANGLE_MW, [10, 30]),
        ({"branch": [branch(2, 1, angles=(-3, 360))], "baseMVA": 10}, 3000 - 2 * ANGLE_MW, [10, 30]),
        ({"bus": [bus(1, kind=3), bus(2, 100, kind=3, angle=-3)]}, 3000 - 20 * ANGLE_MW, [10, 30]),
        ({"bus": [bus(1, 20), bus(2, 100)], "branch": [branch(1, 2, status=0)]}, 3200, [10, 30]),
        # 50 MW leave and 44 arrive.
        ({"branch": [], "dcline": [dc_line(1, 2, 0, 50, 1, 0.1)]}, 500 + 56 * 30, [10, 30]),
        ({"branch": [], "dcline": [dc_line(1, 2, 0, 200, 0, 0.2)], "dclinecost": [cost(2)]}, 1500, [10, 15]),
        ({"branch": [], "dcline": [dc_line(2, 1, -50, 50)]}, 2000, [10, 30]),
    ],
)
def test_two_buses_by_hand(write, changes, expected, prices):
    result = clear(write(**changes))
    assert result.cost == pytest.approx(expected, abs=1e-4)
    assert list(result.lmp.values()) == pytest.approx(prices, abs=1e-4)


def test_a_bus_that_nothing_reaches_has_no_price(write):
    result = clear(write(bus=[*TWO_BUSES["bus"], bus(3)]))
    assert set(result.lmp) == {1, 2}
    assert "no price: 3" in result.notes[-1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gen": [gen(1, 40), gen(2, 40)]}, "the grid has 100.00 MW of load, .* to 80.00 MW"),
        ({"bus": [*TWO_BUSES["bus"], bus(3, 1)]}, "the island of bus 3 has 1.00 MW"),
        ({"gen": [gen(1), gen(2, 10)], "branch": [branch(1, 2, 60)]}, "infeasible.* 1-2 by 30 MW"),
        ({"gen": [gen(1, np.inf), gen(2, 0, -np.inf)]}, "falls without end"),
        ({"gencost": []}, "no costs"),
        ({"gencost": [cost(10, -0.1), cost(30)]}, "gen-1 .* bends down"),
        ({"gencost": [cost(10), [2, 0, 0, 4, 1, 0, 0, 0, 0, 0]]}, "gen-2 is cubic"),
    ],
)
def test_a_snapshot_without_an_answer_says_why(write, changes, message):
    with pytest.raises(InputError, match=rf"case\.m: .*{message}"):
        clear(write(**changes))


@settings(max_examples=20)
@given(seed=st.integers(0, 2**32))
def test_grids_with_every_oddity_agree_with_pypower(write, seed):
    rng = np.random.default_rng(seed)
    *live, isolated = rng.choice(np.arange(1, 99), 8, replace=False).tolist()
    ends = [
        *zip(live, np.roll(live, 1), strict=True),
        *(rng.choice(live, 2, replace=False) for _ in range(3)),
    ]
    lines = [
        branch(
            *pair,
            rng.choice([0, rng.uniform(40, 80)]),
            rng.uniform(0.05, 0.3),
            rng.choice([0, 0.9]),
            rng.choice([0, 0.5]),
            angles=(-12, 15),
        )
        for pair in ends
    ]
    case = {
        "baseMVA": rng.choice([100, 80]),
        "bus": [
            bus(isolated, 9, 4),
            *(bus(x, rng.uniform(-10, 90), 3 if x == live[2] else 1, rng.uniform(0, 3)) for x in live),
        ],
        "gen": [gen(isolated), gen(live[0], status=0), *(gen(x, 300, rng.uniform(-60, -10)) for x in live)],
        "branch": [branch(isolated, live[0]), branch(*live[:2], status=0), *lines],
        "gencost": [cost(*rng.uniform([5, 0.01, 0], [50, 0.1, 500])) for _ in range(9)],
    }
    assert_agree(clear(write(**case)), pypower(case))


@pytest.mark.parametrize("name", ["case9", "case24_ieee_rts", "case30pwl", "case39", "case300"])
def test_pypowers_own_cases(write, name):
    case = getattr(importlib.import_module(f"pypower.{name}"), name)()
    case = {field: case[field] for field in TWO_BUSES}
    assert_agree(clear(write(**case)), pypower(case))


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("pglib_opf/pglib_opf_case5_pjm.m", 17_479.90),
        ("pglib_opf/pglib_opf_case118_ieee.m", 93_132.68),
        ("pglib_opf/pglib_opf_case300_ieee.m", 517_585.53),
        ("rts_gmlc_solutions/matpower/RTS_GMLC.m", 225_806.07),
    ],
)
def test_published_costs(data, name, published):
    assert clear(data / name).cost == pytest.approx(published, abs=0.01)


@pytest.mark.parametrize("name", ["case24_ieee_rts__api", "case300_ieee", "case500_goc"])
def test_congested_benchmarks_agree_with_pypower(data, name):
    path = data / f"pglib_opf/pglib_opf_{name}.m"
    matrices = re.findall(
        r"mpc\.(bus|gen|branch|gencost) = \[(.*?)\]", re.sub("%.*", "", path.read_text()), re.S
    )
    case = {field: [row.split() for row in text.split(";")[:-1]] for field, text in matrices}
    assert_agree(clear(path), pypower({**case, "baseMVA": 100}))


def test_the_built_in_case_is_cleared_at_its_peak():
    # MATPOWER's case24_ieee_rts costs 61,001.24, and chords lie a little above its parabolas.
    assert 61_001.24 < clear("ieee24").cost < 61_001.24 * 1.001


def test_the_command(write):
    app = typer.Typer()
    app.command()(clear_command)
    path = str(write(branch=[branch(2, 1, 60)]))
    printed = json.loads(CliRunner().invoke(app, [path, "--format", "json"]).stdout)
    assert (printed["cost"], printed["gap"]) == pytest.approx((1800, 0), abs=1e-4)
    assert printed["lmp"] == pytest.approx({"1": 10, "2": 30})
    assert re.search(
        r"1,800\.00.*2 +30\.000.*2-1 +-60\.00 +20\.000", CliRunner().invoke(app, [path]).stdout, re.S
    )

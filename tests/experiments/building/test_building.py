"""The agents, days and grid that a scenario comes to."""

import pytest

from gridbid.experiments import Scenario
from gridbid.experiments.simulation import Simulation
from gridbid.grid import InputError
from support import case, column, site, unit


def built(**agents):
    return Simulation(Scenario(agents=agents))


def test_a_fleet_takes_its_buses_in_turn():
    specs = built(b={"kind": "storage", "count": 3, "bus": [4, 9]}).specs
    assert [(spec.name, spec.bus) for spec in specs if spec.table] == [("b-1", 4), ("b-2", 9), ("b-3", 4)]


def test_buses_that_no_member_takes_are_pointed_out():
    (warning,) = built(b={"kind": "storage", "bus": [4, 9]}).world.warnings
    assert "at bus 4" in warning and "count = 2" in warning


def test_a_pattern_gives_the_cases_agents_another_strategy():
    specs = built(**{"U197-*": {"strategy": "markup"}, "U197-13b": {"strategy": "cost"}}).specs
    assert [spec.name for spec in specs if spec.strategy.name == "markup"] == ["U197-13a", "U197-13c"]


def test_a_run_past_the_cases_data_is_refused(simulate, tmp_path):
    grid = {"case": case([unit("g", 1, 10, 99)], [site("town", "load", 1, 80, days=2)])}
    with pytest.raises(InputError, match=r"days: 3 .* at most 2"):
        simulate(days=3, grid=grid)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("changes", "agents", "price"),
    [
        ({}, {}, 10),
        ({"ratings_mw": {"1-2#2": 30}}, {}, 50),
        ({"remove_lines": ["1-2"]}, {}, 50),
        ({"retire": ["cheap"]}, {}, 50),
        ({"retire": ["cheap"]}, {"new": {"kind": "generator", "bus": 1, "cost_per_mwh": 22}}, 22),
    ],
)
def test_a_scenario_changes_the_grid(simulate, changes, agents, price):
    units = [unit("cheap", 1, 10, 200), unit("dear", 2, 50, 200)]
    grid = case(units, [site("town", "load", 2, 80)], [(1, 2, 50), (1, 2, 50)])
    run = simulate(grid={"case": grid, **changes}, market={"real_time_minutes": 60}, agents=agents)
    assert column(run, "SELECT DISTINCT round(lmp, 6) FROM prices WHERE bus = 2") == [price]

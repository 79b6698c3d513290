import pytest

from gridbid.experiments import Scenario, run
from support import START, case, series_file, site, unit

AWKWARD = ("<b>x</b>", "[red]x", "a'b", "=1+1", '</script><img src="x">', r"_$\oops$ %{y}")


@pytest.fixture(scope="session")
def awkward_names():
    return AWKWARD


@pytest.fixture(scope="session")
def two_buses(tmp_path_factory):
    """Until noon 50 MW of wind serves 40 MW of load, at a price of 0.

    Then the load is 100 MW and the 60 MW line is full: wind gives 50, `cheap` 10 at $10 and `dear` 40 at $50.
    """
    units = [unit("cheap", 1, 10, 200, fuel="<i>peat</i> $_$"), unit("dear", 2, 50, 200, fuel="gas")]
    sites = [site("town", "load", 2, [40, 100]), site("breeze", "wind", 1, 50)]
    spare = unit("spare", 2, 90, 10)
    outage = {"unit": "spare", "start": f"{START} 06:00", "hours": 3}
    scenario = Scenario(
        days=1,
        grid={"case": case([*units, spare], sites, [(1, 2, 60)]), "outages": [outage]},
        market={"real_time_minutes": 15, "reserves": False, "commitment": "none"},
    )
    return run(scenario, tmp_path_factory.mktemp("two_buses") / "run")


@pytest.fixture(scope="session")
def tape(tmp_path_factory):
    """Each day, every battery buys 4 MWh at $10 in the first four hours, and sells them at $50 from noon."""
    folder = tmp_path_factory.mktemp("tape")
    battery = {"kind": "storage", "strategy": "band", "power_mw": 1, "energy_mwh": 4, "initial_mwh": 0}
    battery |= {"charge_efficiency": 1, "discharge_efficiency": 1}
    prices = series_file(folder / "prices.csv", ([10] * 12 + [50] * 12) * 8)
    scenario = Scenario(
        days=8,
        market={"design": "tape", "real_time_minutes": 60, "real_time": prices},
        agents=dict.fromkeys(AWKWARD, battery) | {"fleet": battery | {"count": 3}},
    )
    return run(scenario, folder / "run")

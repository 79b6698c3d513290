import pytest

from gridbid.experiments import Scenario, fork, run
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


RULES = """
import numpy as np
from gridbid.agents import Strategy
from gridbid.market import Rule

class Levy(Rule):
    def __init__(self, rate: float, item: str) -> None:
        self.rate = rate
        self.item = item

    def screen(self, offers):
        return offers.with_prices(np.where(offers.is_sale, np.minimum(offers.price, 500), offers.price))

    def settle(self, day):
        yield day.charge(self.item, mwh=np.maximum(day.meter_mwh, 0), price=self.rate)

class Caller(Strategy):
    listens = ("day_settled",)

    def on_event(self, view, event):
        if event.kind == "day_settled" and view.asset.power_mw == 1:
            view.send("hearers", note="<i>hello</i>")
            view.send("silent-1", note="<i>hello</i>")
        if event.kind == "message" and view.asset.power_mw == 2:
            view.log("heard")
"""


@pytest.fixture(scope="session")
def levied(tmp_path_factory):
    """For 150 MW of load `cheap` gives 100 MW at $10, and `dear` 50 MW at the $500 to which a rule holds it.

    The rule also charges $2 for each MWh of output. Its file is gone by the time that the run is read.
    """
    folder = tmp_path_factory.mktemp("levied")
    file = folder / "levy.py"
    file.write_text(RULES)
    grid = case(
        [unit("cheap", 1, 10, 100), unit("dear", 1, 800, 100)], [site("town", "load", 1, 150, days=2)]
    )
    levy = {"rule": f"{file}:Levy", "params": {"rate": 2.0, "item": '</script><img src="x">_da'}}
    rules = {"<b>a'b</b>": levy, "shed_credit": {"enabled": False}}
    caller = {"kind": "storage", "bus": 1, "strategy": f"{file}:Caller"}
    agents = {"caller": caller | {"power_mw": 1}, "hearers": caller | {"count": 2, "power_mw": 2}}
    agents["silent"] = caller | {"count": 2}
    keys = {"grid": {"case": grid}, "market": {"real_time_minutes": 60, "rules": rules}, "agents": agents}
    scenario = Scenario(days=2, **keys)
    parent = run(scenario, folder / "parent")
    changes = {"market.rules": {"make_whole": {"enabled": False}}}
    forked = fork(parent, 2, folder / "fork", changes, scenario=scenario)
    file.unlink()
    return parent, forked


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

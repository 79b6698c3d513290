import pytest

from support import series_file

STRATEGY = """
import os, time
from pathlib import Path

import limits
from gridbid.agents import Strategy
from gridbid.market import Bid


class Seller(Strategy):
    '''Sells `mw`, times the factor in a file beside it, and `noise` times a random share more.'''

    def __init__(self, mw: float, noise: float = 0.0, trouble: str = "", flag: str = ""):
        self.mw = mw * float((Path(__file__).parent / "factor.txt").read_text())
        self.noise, self.trouble, self.flag = noise, trouble, flag

    def real_time(self, view):
        from tools import late

        limits.calls += 1
        assert limits.calls <= 24, "another run's module is still loaded"
        if self.trouble == "raise":
            raise RuntimeError("no bid today")
        if self.trouble == "crash":
            time.sleep(1)
            os._exit(3)
        if self.trouble and not Path(self.flag).exists():
            Path(self.flag).write_text(str(os.getpid()))
            os._exit(3) if self.trouble == "die" else time.sleep(120)
        return [Bid.sell(self.mw + self.noise * view.rng.random(), price=late.PRICE)]
"""
LEVY = """
from pathlib import Path

from gridbid.market import Rule
from levied import sales_mwh


class Levy(Rule):
    def __init__(self, rate: float):
        self.rate = rate * float((Path(__file__).parent / "factor.txt").read_text())

    def settle(self, day):
        yield day.charge("levy", mwh=sales_mwh(day), price=self.rate)
"""
SCENARIO = """
[market]
design = "tape"
real_time_minutes = 60
real_time = { file = "../data/prices.csv" }

[agents.seller]
kind = "storage"
energy_mwh = 2000
strategy = "code/seller.py:Seller"
params = { mw = 1 }
"""


@pytest.fixture(scope="session")
def make_project():
    """A day at $20/MWh, on which each MW that is sold earns $480."""

    def make(root):
        texts = {
            "scenario.toml": SCENARIO,
            "code/seller.py": STRATEGY,
            "code/limits.py": "calls = 0",
            "code/tools/late.py": "PRICE = 0",
            "code/factor.txt": "1",
        }
        for name, text in texts.items():
            (root / "study" / name).parent.mkdir(parents=True, exist_ok=True)
            (root / "study" / name).write_text(text)
        (root / "data").mkdir()
        series_file(root / "data" / "prices.csv", [20] * 24)
        return root / "study"

    return make


@pytest.fixture
def levied_project(make_project, tmp_path):
    """The same day, with a levy on each MWh sold: its `rate`, times the factor in a file beside it."""
    study = make_project(tmp_path)
    (study / "rules").mkdir()
    (study / "rules/levy.py").write_text(LEVY)
    (study / "rules/levied.py").write_text("def sales_mwh(day):\n    return day.meter_mwh.clip(min=0)")
    (study / "rules/factor.txt").write_text("10")
    table = '[market.rules.levy]\nrule = "rules/levy.py:Levy"\nparams = { rate = 0.1 }'
    (study / "scenario.toml").write_text(SCENARIO + table)
    return study

"""Users' rules across a resume and a fork. One battery sells 1 MW, or 24 MWh a day, at $20/MWh."""

import sys

import pytest
import tomli_w
from histories import HOURLY, differing, stopped

from gridbid.experiments import Scenario, fork, resume, run
from gridbid.grid.support.errors import InputError
from support import column, series_file

CODE = """
import numpy as np
from gridbid.agents import Strategy
from gridbid.market import Bid, Rule

class Seller(Strategy):
    def real_time(self, view):
        return [Bid.sell(1, price=0), Bid.sell(1, price=900)]

class Levy(Rule):
    def __init__(self, rate: float) -> None:
        self.rate = rate

    def screen(self, offers):
        return offers.with_prices(np.where(offers.is_sale, np.minimum(offers.price, 500), offers.price))

    def settle(self, day):
        yield day.charge("levy", mwh=np.maximum(day.meter_mwh, 0), price=self.rate)

class Rising(Rule):
    def __init__(self, step: float) -> None:
        self.step = step
        self.days = 0

    def settle(self, day):
        self.days += 1
        yield day.charge("rising", mwh=day.meter_mwh, price=self.step * self.days)
"""
LEVY = {"rule": "mine.py:Levy", "params": {"rate": 2.0}}
RISING = {"rule": "mine.py:Rising", "params": {"step": 1.0}}


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "mine.py").write_text(CODE)
    market = {
        "design": "tape",
        "real_time": series_file(tmp_path / "prices.csv", [20] * 24 * 6),
        "rules": {"levy": LEVY, "rising": RISING},
        **HOURLY,
    }
    seller = {"kind": "storage", "energy_mwh": 2000, "strategy": "mine.py:Seller"}
    keys = {"days": 4, "market": market, "agents": {"seller": seller}}
    (tmp_path / "scenario.toml").write_text(tomli_w.dumps(keys))
    return tmp_path


def rates(run, item):
    """What the ISO took under an item on each day, in $/MWh."""
    sql = """
        SELECT coalesce(sum(amount) FILTER (account = ?), 0) / 24
        FROM ledger GROUP BY time::DATE ORDER BY time::DATE"""
    return column(run, sql, f"iso:{item}")


def capped_days(run):
    return column(run, "SELECT DISTINCT day(time) FROM screened_bids WHERE price = 500 ORDER BY 1")


def test_rules_keep_their_state_across_a_resume_and_an_extension(project):
    resumed = resume(stopped(project, project / "resumed", 2))
    assert not resumed.manifest["warnings"]
    assert not differing(resumed, run(project, project / "unbroken"))
    extended = resume(resumed, days=6)
    assert rates(extended, "levy") == [2] * 6
    assert rates(extended, "rising") == [1, 2, 3, 4, 5, 6]
    assert capped_days(extended) == [1, 2, 3, 4, 5, 6]


def test_a_resume_refuses_a_rule_whose_file_has_changed(project):
    (project / "rising.py").write_text(CODE)
    folder = stopped(
        Scenario.load(project, {"market.rules.rising.rule": "rising.py:Rising"}), project / "run", 1
    )
    (project / "rising.py").write_text(CODE + "\n")
    with pytest.raises(InputError, match=r"rising\.py has changed"):
        resume(folder)


@pytest.mark.parametrize(
    ("changes", "levy", "rising"),
    [
        ({}, [2, 2, 2, 2], [1, 2, 3, 4]),
        ({"market.rules.levy.params.rate": 5}, [2, 2, 5, 5], [1, 2, 3, 4]),
        ({"market.rules.levy.enabled": False}, [2, 2, 0, 0], [1, 2, 3, 4]),
        ({"market.rules.rising.params.step": 10}, [2, 2, 2, 2], [1, 2, 10, 20]),
        ({"market.rules.rising.enabled": False}, [2, 2, 2, 2], [1, 2, 0, 0]),
    ],
)
def test_in_a_fork_a_changed_rule_starts_afresh_and_the_others_go_on(project, changes, levy, rising):
    parent = run(project, project / "parent")
    branch = fork(parent, 3, project / "fork", changes)
    assert not differing(branch, parent, days=2)
    assert rates(branch, "levy") == levy
    assert rates(branch, "rising") == rising
    assert capped_days(branch) == [day for day, rate in enumerate(levy, 1) if rate]
    assert branch.audit().passed, branch.audit()


def test_rules_are_added_in_a_fork_which_is_then_extended_and_forked(project):
    parent = run(Scenario.load(project).changed({"market.rules": {}}), project / "parent")
    branch = fork(parent, 2, project / "fork", {"market.rules.levy": LEVY, "market.rules.rising": RISING})
    extended = resume(branch, days=6)
    again = fork(extended, 4, project / "again", {"market.rules.levy.enabled": False})
    assert rates(extended, "levy") == [0, 2, 2, 2, 2, 2]
    assert rates(again, "levy") == [0, 2, 2, 0, 0, 0]
    for later in (extended, again):
        assert rates(later, "rising") == [0, 1, 2, 3, 4, 5]
        assert later.audit().passed, later.audit()


def test_a_rule_object_is_copied_and_starts_afresh_only_when_another_replaces_it(project):
    classes = {"__name__": "mine"}
    exec(CODE, classes)
    rule = classes["Rising"](step=1.0)
    scenario = Scenario.load(project, {"market.rules.rising": {"rule": rule}})
    resumed = resume(stopped(scenario, project / "run", 2), scenario=scenario)
    assert rates(resumed, "rising") == [1, 2, 3, 4]
    assert rule.days == 0
    same = fork(resumed, 3, project / "same", {"seed": 2}, scenario=scenario)
    assert rates(same, "rising") == [1, 2, 3, 4]
    changes = {"market.rules.rising.rule": classes["Rising"](step=10.0)}
    assert rates(fork(resumed, 3, project / "other", changes, scenario=scenario), "rising") == [1, 2, 10, 20]

"""Scenarios for runs that stop and go on, and the comparison of their tables."""

from copy import deepcopy

import numpy as np
import pyarrow.parquet as pq
import pytest

from gridbid.agents.kinds import KINDS
from gridbid.experiments import Scenario, run
from gridbid.experiments.runs.layout import TABLES, table_file
from support import case, site, unit

HOURLY = {"real_time_minutes": 60}
LOAD_MW = 260 + 90 * np.sin(np.arange(24) / 4)


def on_a_tape(days=4, **battery):
    return Scenario(
        days=days, market={"design": "tape", **HOURLY}, agents={"b": {"kind": "storage", **battery}}
    )


def small_grid(days=4, agents=None, outages=(), **market):
    """Three buses in a ring, with units that fail about once a day."""
    failing = {"mttf_hours": 30.0, "mttr_hours": 20.0}
    units = [
        unit("cheap", 1, 15, 300, **failing),
        unit("middling", 2, 30, 200, min_mw=40, no_load=100, min_up_hours=5, **failing),
        unit("dear", 3, 70, 600),
    ]
    grid = case(units, [site("town", "load", 3, LOAD_MW, days=12)], [(1, 2, 200), (2, 3, 200), (1, 3, 150)])
    return Scenario(
        days=days,
        grid={"case": grid, "forced_outages": True, "outages": outages},
        market={"commitment": "relaxed", **HOURLY, **market},
        agents=agents or {"b": {"kind": "storage", "bus": 3}},
    )


def every_kind(bus):
    return {kind: {"kind": kind, "bus": bus} for kind in KINDS}


def differing(one, other, days=None):
    """The (table, day) in which two runs' rows or their order differ, over the first `days` or in all."""
    spans = range(1, days + 1) if days else range(max(x.manifest["days_completed"] for x in (one, other)) + 1)
    pairs = {
        (x, day): [table_file(each.path, x, day) for each in (one, other)] for x in TABLES for day in spans
    }
    assert all(file.exists() for file in pairs["dispatch", 1])
    return [key for key, files in pairs.items() if not _are_alike(*files)]


def _are_alike(one, other):
    if not (one.exists() and other.exists()):
        return one.exists() == other.exists()
    return one.read_bytes() == other.read_bytes() or _rows(one) == _rows(other)


def _rows(file):
    return pq.ParquetFile(file).read().to_pydict()


def state_of(simulation):
    """A copy of all that a simulation carries over midnight, with its strategies' and rules' own state."""
    state = simulation.get_state()
    state["strategies"] = {agent.asset.name: agent.strategy.get_state() for agent in simulation.agents}
    state["rules"] = {name: rule.get_state() for name, rule in simulation.iso.rules.rules.items()}
    return deepcopy(state)


def restore(simulation, state):
    """Put a simulation in the state that `state_of` took from another."""
    simulation.set_state({key: state[key] for key in state.keys() - {"strategies", "rules"}})
    for agent in simulation.agents:
        agent.strategy.set_state(state["strategies"][agent.asset.name])
    for name, rule in simulation.iso.rules.rules.items():
        rule.set_state(state["rules"][name])


def stop_after(days):
    """For `on_day`: Ctrl-C."""

    def on_day(run):
        if run.manifest["days_completed"] == days:
            raise KeyboardInterrupt

    return on_day


def stopped(scenario, folder, days):
    """The folder of a run that was interrupted after so many days."""
    with pytest.raises(KeyboardInterrupt):
        run(scenario, folder, on_day=stop_after(days))
    return folder

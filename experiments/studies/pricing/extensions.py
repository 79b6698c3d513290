"""The forecast fee of bill (8), the guarantee of (12), and a case's own units as the objective."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gridbid.experiments.run_reader import Run
from gridbid.experiments.studies.claims import Claim
from gridbid.experiments.studies.lab import Lab
from gridbid.experiments.studies.pricing.month import FARMS_MW, Month
from gridbid.experiments.studies.pricing.system import (
    FLEET,
    QUADRATIC,
    System,
    battery_keys,
    foreseen,
    hourly,
)

DAYS = 4
FORECAST_FEE = 0.1
BILLS = """
    SELECT -sum(amount) FILTER (item <> 'guarantee'), -sum(amount) FROM ledger
    WHERE account LIKE 'battery-%' GROUP BY time::DATE, account ORDER BY time::DATE, account"""


def conduct(lab: Lab, month: Month) -> Iterator[Claim]:
    """Night and day change places on the last day, and the batteries have no wind of their own to sell."""
    upset = month.first_day_repeated(DAYS)
    upset.load_mw[-1] = np.roll(upset.load_mw[-1], 12)
    system = System(lab, "upset", upset)
    agents: dict[str, Any] = {"load": {"kind": "load", **foreseen(system.load)}}
    for each, (farm_mw, wind, battery) in enumerate(zip(FARMS_MW, system.winds, FLEET, strict=True), 1):
        agents[f"wind-{each}"] = {"kind": "wind", "power_mw": farm_mw, "series": wind}
        agents[f"battery-{each}"] = {"kind": "storage", **battery_keys(battery)}
    tariff = {"objective": QUADRATIC, "guarantee": True, "forecast_fee": FORECAST_FEE}
    run = system.run_agents("upset", DAYS, agents, tariff)
    yield _guarantee(lab, run)
    yield _forecast_fee(run)
    yield _own_units(lab)


def _guarantee(lab: Lab, run: Run) -> Claim:
    before, after = np.array(run.database.rows(BILLS)).reshape(DAYS, len(FLEET), 2)[-1].T
    rows = zip((each.energy_mwh for each in FLEET), before.tolist(), after.tolist(), strict=True)
    lab.table("guarantee", ["energy_mwh", "bill", "bill_under_guarantee"], rows)
    note = f"It prevents a loss and no more: the largest bill, ${before.max():,.0f} without it, becomes zero."
    about = "(12): the largest bill on a day when load is turned upside down, $"
    expected = min(float(before.max()), 0.0)
    return Claim.near("guarantee", about, "a profit", float(after.max()) + 0.0, expected, 1e-6, note)


def _forecast_fee(run: Run) -> Claim:
    winds = "agent LIKE 'wind-%' ORDER BY agent, time"
    error_mw = hourly(run, f"SELECT mw FROM dispatch WHERE market = 'meter' AND {winds}")
    error_mw -= hourly(run, f"SELECT mw FROM forecasts WHERE {winds}")
    paid = run.database.rows("SELECT sum(amount) FROM ledger WHERE item = 'forecast_fee' AND account = 'iso'")
    about = "(8): the farms' forecast fees, against J times their squared errors, $"
    return Claim.near(
        "forecast_fee", about, None, paid[0][0] or 0.0, FORECAST_FEE * (error_mw**2).sum(), 1e-4
    )


def _own_units(lab: Lab) -> Claim:
    keys = {"days": 3 if lab.quick else 28, "market": {"design": "tariff", "real_time_minutes": 60}}
    without, with_storage = (
        lab.run(name, agents={"battery": {"kind": "storage", "bus": 21, "count": count}}, **keys)
        .summary()
        .system_cost
        for name, count in (("ieee24", 0), ("ieee24-storage", 4))
    )
    about = "The share of the IEEE 24-bus units' true cost that four 50 MW batteries save"
    note = "Prices come from a smooth fit of the merit order, and the saving is measured on its steps."
    return Claim("own_units", about, None, 1 - with_storage / without, None, None, note=note)

"""A two-settlement market made of PyPSA's optimiser: run_pypsa.py FOLDER GAP

FOLDER is what benchmarks/work/ieee24.py exports. Each day has a unit commitment and then, as that gives no
prices, the same problem with the commitment fixed. Each hour has a dispatch.
"""

import json
import logging
import sys
import time
from pathlib import Path

import pandas as pd
import pypsa

SHORTAGE_PRICE, SURPLUS_PRICE = 5000.0, 1000.0  # gridbid's
LONG_AGO_HOURS = 168
AMPLE_MW = 10_000
MAX_S = 300  # for one day's commitment, after which its best answer stands


def read(folder: Path) -> dict[str, pd.DataFrame]:
    names = {"bus": str, "from_bus": str, "to_bus": str}
    tables = {
        name: pd.read_csv(folder / f"{name}.csv", index_col=0, dtype=names)
        for name in ("units", "lines", "sites")
    }
    for market, rows in pd.read_csv(folder / "series.csv", parse_dates=["time"]).groupby("market"):
        mw = rows.pivot(index="time", columns="agent", values="mw").rename_axis(index=None, columns=None)
        tables[market] = mw.reindex(columns=list(tables["sites"].index)).fillna(0.0)
    return tables


def network(case: dict[str, pd.DataFrame], market: str, **unit_keys: object) -> pypsa.Network:
    units, lines, sites, mw = (case[name] for name in ("units", "lines", "sites", market))
    loads, farms = sites[sites.kind == "load"], sites[sites.kind != "load"]
    grid = pypsa.Network(snapshots=mw.index)
    grid.add("Bus", sorted({*lines.from_bus, *lines.to_bus}))
    grid.add(
        "Line",
        lines.index,
        bus0=lines.from_bus,
        bus1=lines.to_bus,
        x=lines.reactance_pu,
        s_nom=lines.rating_mw,
    )
    grid.add("Load", loads.index, bus=loads.bus, p_set=mw[loads.index])
    grid.add("Generator", farms.index, bus=farms.bus, p_nom=AMPLE_MW, p_max_pu=mw[farms.index] / AMPLE_MW)
    grid.add(
        "Generator",
        units.index,
        bus=units.bus,
        p_nom=units.max_mw,
        marginal_cost=units.cost_per_mwh,
        **unit_keys,
    )
    for suffix, sign, price in ((" shed", 1, SHORTAGE_PRICE), (" surplus", -1, SURPLUS_PRICE)):
        grid.add(
            "Generator",
            loads.index + suffix,
            bus=loads.bus.to_numpy(),
            p_nom=AMPLE_MW,
            sign=sign,
            marginal_cost=price,
        )
    return grid


def commitment_keys(units: pd.DataFrame) -> dict[str, object]:
    ramp = (60 * units.ramp_mw_per_min / units.max_mw).clip(upper=1)
    return {
        "committable": True,
        "p_min_pu": units.min_mw / units.max_mw,
        "stand_by_cost": units.no_load_cost,
        "start_up_cost": units.start_cost,
        "min_up_time": units.min_up_hours,
        "min_down_time": units.min_down_hours,
        "up_time_before": LONG_AGO_HOURS * units.was_on,
        "down_time_before": LONG_AGO_HOURS * ~units.was_on,
        "p_init": units.initial_mw,
        "ramp_limit_up": ramp,
        "ramp_limit_down": ramp,
        "ramp_limit_start_up": units.start_limit_mw / units.max_mw,
        "ramp_limit_shut_down": units.stop_limit_mw / units.max_mw,
    }


def dispatch_keys(units: pd.DataFrame, is_on: pd.DataFrame, starts: pd.DataFrame) -> dict[str, object]:
    """No ramps: each of these units can cross its whole range in an hour, once it is running."""
    last_hours = is_on > is_on.shift(-1)
    ceiling_mw = (
        (is_on * units.max_mw)
        .mask(starts, units.start_limit_mw, axis=1)
        .mask(last_hours, units.stop_limit_mw, axis=1)
    )
    return {"p_min_pu": is_on * units.min_mw / units.max_mw, "p_max_pu": ceiling_mw / units.max_mw}


def solve(grid: pypsa.Network, hours: pd.Index, gap: float = 0.0) -> float:
    outcome = grid.optimize(
        hours,
        solver_name="highs",
        io_api="direct",
        log_to_console=False,
        include_objective_constant=False,
        solver_options={"threads": 1, "mip_rel_gap": gap, "time_limit": MAX_S},
    )
    if outcome not in (("ok", "optimal"), ("ok", "time_limit")):
        raise SystemExit(f"PyPSA found no answer from {hours[0]}: {outcome}")
    return grid.objective


def simulate(case: dict[str, pd.DataFrame], gap: float) -> dict[str, float]:
    units, auction = case["units"], network(case, "da", **commitment_keys(case["units"]))
    hours = auction.snapshots
    days = [hours[first : first + 24] for first in range(0, len(hours), 24)]
    costs, gaps = [], []
    for day in days:
        costs.append(solve(auction, day, gap))
        gaps.append(auction.model.solver_model.getInfo().mip_gap)

    is_on = auction.generators_t.status[units.index].round()
    starts = is_on > is_on.shift().fillna(units.was_on.astype(float))
    pricing, real_time = (
        network(case, market, **dispatch_keys(units, is_on, starts)) for market in ("da", "rt")
    )
    for day in days:
        solve(pricing, day)
    for hour in range(len(hours)):
        solve(real_time, hours[hour : hour + 1])

    mw, prices = real_time.generators_t.p, real_time.buses_t.marginal_price.stack()
    cost = mw[units.index] * units.cost_per_mwh + is_on * units.no_load_cost + starts * units.start_cost
    return {
        "cost": cost.sum().sum(),
        "day_ahead_cost": sum(costs),
        "load_mwh": real_time.loads_t.p_set.sum().sum(),
        "shed_mwh": mw.filter(like=" shed").sum().sum(),
        "mean_price": prices.mean(),
        "median_price": prices.median(),
        "gap": max(gaps),
    }


if __name__ == "__main__":
    imports_s = time.process_time()
    logging.disable(logging.WARNING)  # it should not pay for a log that nobody reads
    pypsa.options.general.allow_network_requests = False
    answer = simulate(read(Path(sys.argv[1])), float(sys.argv[2]))
    Path("answer.json").write_text(json.dumps({"imports_s": imports_s, **answer}), "utf-8")

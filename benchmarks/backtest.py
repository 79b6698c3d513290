"""One battery on a year of five-minute prices from a file, as a whole command."""

import tempfile
from datetime import date
from pathlib import Path

import numpy as np
from measure import measured

from gridbid.grid.profiles import Weather
from gridbid.market.clock import Clock
from gridbid.market.mechanisms.tape.synthetic_prices import synthetic_prices

START = date(2021, 1, 1)
SCENARIO = """
market = { design = "tape", real_time = { file = "prices.csv" } }
agents.battery.kind = "storage"
"""
# White noise is the hardest case: the battery never rests, and keeps running full or empty.
PRICES = {
    "market-like": synthetic_prices(Clock(START, 365, 300), Weather(1), reserves=False).real_time.ravel(),
    "white noise": np.random.default_rng(1).normal(40, 15, 365 * 288),
}

if __name__ == "__main__":
    for name, prices in PRICES.items():
        times = np.datetime64(START, "m") + 5 * np.arange(len(prices))
        lines = [f"{time},{price:.2f}" for time, price in zip(times, prices, strict=True)]
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            (folder / "prices.csv").write_text("\n".join(["time,price", *lines]), "utf-8")
            (folder / "scenario.toml").write_text(SCENARIO, "utf-8")
            for strategy in ("band", "planner"):
                choice = f"agents.battery.strategy={strategy}"
                cpu_s, peak_mb = measured("run", folder, "--set", choice, "--out", folder / strategy)
                print(f"{name:12}{strategy:8}{cpu_s:6.1f} CPU s{peak_mb:6.0f} MB", flush=True)

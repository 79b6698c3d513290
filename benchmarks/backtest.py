"""One battery on a year of five-minute prices from a file, as a whole command."""

import tempfile
from pathlib import Path

from measure import measured
from series import ZONE, write_prices

SCENARIO = f"""
market = {{ design = "tape", real_time = {{ file = "prices.csv", column = "LBMP", timezone = "{ZONE}" }} }}
agents.battery.kind = "storage"
"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_prices(folder / "prices.csv", years=1)
        (folder / "scenario.toml").write_text(SCENARIO)
        for strategy in ("band", "planner"):
            choice = f"agents.battery.strategy={strategy}"
            cpu_s, peak_mb = measured(
                "run", folder / "scenario.toml", "--set", choice, "--out", folder / strategy
            )
            print(f"{strategy:8}{cpu_s:6.1f} CPU s{peak_mb:6.0f} MB", flush=True)

"""The built-in week as a whole command: its CPU time, its memory, and whether it looks like a market.

python benchmarks/demo.py [SEED ...]
"""

import sys
import tempfile
from pathlib import Path

from measure import measured

from gridbid.experiments import open_run

if __name__ == "__main__":
    print("seed  CPU s  peak MB  congested  scarce  real time / day-ahead  goals missed")
    for seed in sys.argv[1:] or ["1"]:
        with tempfile.TemporaryDirectory() as folder:
            cpu_s, peak_mb = measured("run", "--seed", seed, "--out", Path(folder, "run"))
            week = open_run(Path(folder, "run")).summary()
        ratio = week.prices["rt"].mean / week.prices["da"].mean
        missed = [goal.goal for agent in week.agents for goal in agent.goals if not goal.met]
        shares = f"{week.congested_share:11.1%}{week.scarce_share:8.2%}"
        print(f"{seed:>4}{cpu_s:7.1f}{peak_mb:9.0f}{shares}{ratio:23.2f}  {', '.join(missed)}", flush=True)

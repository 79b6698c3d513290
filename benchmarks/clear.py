"""Check `gridbid clear` against its targets, as a whole command, and time reading an RTS-GMLC folder.

    python benchmarks/clear.py DATA

DATA holds pglib_opf/, pglib_uc/ and rts_gmlc/. The exit status is 1 if a target is missed.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

from gridbid.grid import load_case

LARGE_CASE, MAX_SECONDS = "pglib_opf/pglib_opf_case2000_goc.m", 5.0
# Best known cost and lower bound, from a third party's report. PGLib-UC publishes none.
INSTANCES = {
    "2020-01-27": (1_230_475.37, 1_230_407.98),
    "2020-07-06": (3_729_194.92, 3_728_825.77),
    "2020-12-23": (2_707_458.25, 2_707_458.25),
}


def cleared(path: Path) -> tuple[dict[str, float], float]:
    command = [sys.executable, "-c", "from gridbid.experiments.cli import main; main()", "clear", str(path)]
    began = time.perf_counter()
    printed = subprocess.run([*command, "--format", "json"], check=True, capture_output=True).stdout
    return json.loads(printed), time.perf_counter() - began


def main(data: Path) -> bool:
    began = time.perf_counter()
    case = load_case(data / "rts_gmlc")
    print(f"RTS-GMLC, {case.first_day} to {case.last_day}: read in {time.perf_counter() - began:.1f} s")

    result, seconds = cleared(data / LARGE_CASE)
    met = [seconds < MAX_SECONDS]
    print(f"2,000 buses: {result['cost']:,.2f} $/h in {seconds:.1f} s")
    for name, (best, bound) in INSTANCES.items():
        result, seconds = cleared(data / f"pglib_uc/rts_gmlc/{name}.json")
        cost = result["cost"]
        met.append(bound - 0.01 <= cost <= 1.01 * best and result["bound"] <= best + 0.01)
        print(f"{name}: {cost:,.0f} $ ({cost / best - 1:+.2%}), gap {result['gap']:.2%}, {seconds:.0f} s")
    print("Every target is met." if all(met) else "A target is missed.")
    return all(met)


if __name__ == "__main__":
    sys.exit(__doc__ if len(sys.argv) != 2 else not main(Path(sys.argv[1])))

"""Make the stored runs of the present format: `python tests/stored/make_run.py FOLDER...`.

Do so once for each format, with the release that brings it. Later versions must take those runs as they are.
Each is stopped after two of its five days, so that it goes on from a checkpoint, even to be extended.
Beside it, revenue.json holds what each account received when that release ran all five days.
"""

import json
import pickle
import sys
import zlib
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from gridbid.experiments import fork, run, sweep

NOWHERE = "/moved/away"
REVENUE = "SELECT account, sum(amount) FROM ledger GROUP BY 1 ORDER BY 1"


def stop_after_two_days(so_far):
    if so_far.manifest["days_completed"] == 2:
        raise KeyboardInterrupt


def make(home):
    scenario = home / "scenario.toml"
    if home.name == "sweep":
        sweep(scenario, home / "run", vary={"agents.first.power_mw": [10, 20]}, jobs=1)
        return
    with TemporaryDirectory() as scratch:
        parent = run(scenario, Path(scratch) / "parent")
        if home.name == "fork":
            start = partial(fork, parent, 2, changes={"agents.second.kind": "storage"})
        else:
            start = partial(run, scenario)
        with suppress(KeyboardInterrupt):
            start(home / "run", on_day=stop_after_two_days)
        revenue = dict(start(Path(scratch) / "whole").database.rows(REVENUE))
    (home / "revenue.json").write_text(json.dumps(revenue, indent=1) + "\n", encoding="utf-8")


def moved(value, root):
    if isinstance(value, dict):
        return {moved(key, root): moved(each, root) for key, each in value.items()}
    if isinstance(value, list):
        return [moved(each, root) for each in value]
    return value.replace(str(root), NOWHERE) if isinstance(value, str) else value


def forget_paths(folder, root):
    """Make the run look as if it had been made elsewhere, and moved here along with its inputs."""
    for file in folder.rglob("*.json"):
        content = moved(json.loads(file.read_bytes()), root)
        if "forked_from" in content:
            content["forked_from"]["run"] = f"{NOWHERE}/parent"
        file.write_text(json.dumps(content, indent=1), encoding="utf-8")
    for file in folder.rglob("scenario.bin"):
        content = moved(pickle.loads(zlib.decompress(file.read_bytes())), root)
        file.write_bytes(zlib.compress(pickle.dumps(content, protocol=5)))
    for lock in folder.rglob("*.lock"):
        lock.unlink()


if __name__ == "__main__":
    for home in (Path(name).resolve() for name in sys.argv[1:]):
        make(home)
        root = next(folder for folder in (home, *home.parents) if folder.name.startswith("format-"))
        forget_paths(home / "run", root)

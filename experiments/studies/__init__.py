"""The papers' experiments, run through the same engine and strategies as any scenario.

Each study is a module with `Inputs`, the keys that `--set` may give it, and `conduct(lab, inputs)`.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gridbid.experiments.runs.writer import refuse_if_taken
from gridbid.experiments.scenario import files
from gridbid.experiments.scenario.mistakes import explained
from gridbid.experiments.studies.claims import Claim
from gridbid.experiments.studies.lab import Lab
from gridbid.grid.support.errors import InputError, suggest

__all__ = ["Claim", "run_study"]

STUDIES = ("green-utility", "storage", "vpp", "microgrid", "pricing", "herding")


def run_study(
    name: str, out: str | Path, *, quick: bool = False, seed: int = 1, inputs: Mapping[str, Any] | None = None
) -> list[Claim]:
    """Write a study's figures, tables, runs and claims.json to `out`. `inputs` go by dotted key."""
    if (known := name.strip().casefold().replace("_", "-")) not in STUDIES:
        raise InputError(f"There is no study {name!r}. {suggest(name, STUDIES)}")
    if not 0 <= seed < 2**32:
        raise InputError(f"seed: {seed} is not from 0 to {2**32 - 1}. Choose another.")
    study = import_module(f"{__name__}.{known.replace('-', '_')}")
    keys: dict[str, Any] = {}
    for key, value in (inputs or {}).items():
        files.assign(keys, key, value)
    try:
        checked = study.Inputs.model_validate(files.with_absolute_paths(keys, [Path.cwd()]))
    except ValidationError as error:
        raise explained(error, study.Inputs) from None
    refuse_if_taken(Path(out))
    lab = Lab(Path(out).resolve(), quick, seed)
    claims: list[Claim] = list(study.conduct(lab, checked))
    text = json.dumps(
        [asdict(claim) for claim in claims], indent=1, allow_nan=False, default=lambda x: x.item()
    )
    lab.path("claims.json").write_text(text, encoding="utf-8")
    return claims

"""The papers' experiments, run through the same engine and strategies as any scenario.

Each study is a package whose module `study` has `Inputs`, the keys that `--set` may give it, and
`conduct(workspace, inputs)`, which runs the experiments and yields the claims.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gridbid.experiments.runs.writer import refuse_if_taken
from gridbid.experiments.scenario import files
from gridbid.experiments.scenario.validation import as_input_error
from gridbid.experiments.studies.claims import Claim
from gridbid.experiments.studies.workspace import Workspace
from gridbid.grid.support.errors import InputError, suggest
from gridbid.grid.support.settings import Settings

__all__ = ["Claim", "run_study"]

STUDIES = ("green-utility", "storage", "vpp", "microgrid", "pricing", "herding")
MAX_SEED = 2**32 - 1


def run_study(
    name: str, out: str | Path, *, quick: bool = False, seed: int = 1, inputs: Mapping[str, Any] | None = None
) -> list[Claim]:
    """Write a study's figures, tables, runs and claims.json to `out`. `inputs` go by dotted key."""
    normalised_name = name.strip().casefold().replace("_", "-")
    if normalised_name not in STUDIES:
        raise InputError(f"There is no study {name!r}. {suggest(name, STUDIES)}")
    if not 0 <= seed <= MAX_SEED:
        raise InputError(f"seed: {seed} is not from 0 to {MAX_SEED}. Choose another.")
    package = normalised_name.replace("-", "_")
    study = import_module(f"{__name__}.{package}.study")
    valid_inputs = _validate(study.Inputs, inputs or {})
    refuse_if_taken(Path(out))

    workspace = Workspace(folder=Path(out).resolve(), quick=quick, seed=seed)
    claims: list[Claim] = list(study.conduct(workspace, valid_inputs))
    _save_claims(claims, workspace.path("claims.json"))
    return claims


def _validate(model: type[Settings], inputs: Mapping[str, Any]) -> Settings:
    """Check values, given by dotted key, against a study's `Inputs`."""
    keys: dict[str, Any] = {}
    for dotted_key, value in inputs.items():
        files.assign(keys, dotted_key, value)
    try:
        return model.model_validate(files.with_absolute_paths(keys, [Path.cwd()]))
    except ValidationError as error:
        raise as_input_error(error, model) from None


def _save_claims(claims: Sequence[Claim], path: Path) -> None:
    records = [asdict(claim) for claim in claims]
    text = json.dumps(records, indent=1, allow_nan=False, default=lambda numpy_scalar: numpy_scalar.item())
    path.write_text(text, encoding="utf-8")

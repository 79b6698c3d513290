"""`gridbid init`"""

import shlex
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

STARTERS = {"scenario.toml": "starter.toml", "strategy.py": "starter_strategy.txt"}


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write them.")]) -> None:
    """Write a commented scenario and a strategy to edit."""
    from gridbid.grid.errors import InputError

    for name in STARTERS:
        if (folder / name).exists():
            raise InputError(
                f"{folder / name} already exists, and is never written over. Name another folder."
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, template in STARTERS.items():
            (folder / name).write_bytes(
                (resources.files("gridbid.experiments") / "templates" / template).read_bytes()
            )
    except OSError as error:
        raise InputError(f"{folder} cannot be written ({error.strerror}). Name another folder.") from None
    scenario = shlex.quote(str(folder / "scenario.toml"))
    print(f"Wrote {' and '.join(str(folder / name) for name in STARTERS)}. Next:\n  gridbid run {scenario}")

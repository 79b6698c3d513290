"""The files that `gridbid init` writes: a starter, or an example that asks a question and answers it.

An example is `NAME.toml`, and a file `NAME_MODULE.txt` for each Python module that goes with it.
"""

from importlib import resources
from importlib.resources.abc import Traversable

from gridbid.grid.support.errors import InputError, suggest

STARTER = "starter"


def names() -> list[str]:
    files = resources.files(__name__).iterdir()
    scenarios = {file.name.removesuffix(".toml") for file in files if file.name.endswith(".toml")}
    return sorted(scenarios - {STARTER})


def files_of(example: str) -> dict[str, Traversable]:
    """An example's files, by the names that they are to be given."""
    name = example.strip().casefold().replace("_", "-")
    if name not in [*names(), STARTER]:
        raise InputError(f"--example: there is no {example!r}. {suggest(name, names())}")
    folder = resources.files(__name__)
    files = {"scenario.toml": folder / f"{name}.toml"}
    for file in folder.iterdir():
        if file.name.startswith(f"{name}_") and file.name.endswith(".txt"):
            module = file.name.removeprefix(f"{name}_").removesuffix(".txt")
            files[f"{module}.py"] = file
    return files

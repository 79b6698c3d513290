"""What `gridbid init` writes: a starter, or an example that opens with a question and how to answer it."""

from importlib import resources
from importlib.resources.abc import Traversable

from gridbid.grid.support.errors import InputError, suggest

STARTER = "starter"


def names() -> list[str]:
    files = resources.files(__name__).iterdir()
    return sorted(
        {file.name.removesuffix(".toml") for file in files if file.name.endswith(".toml")} - {STARTER}
    )


def files_of(example: str) -> dict[str, Traversable]:
    """By the names that they are to be given."""
    if (name := example.strip().casefold().replace("_", "-")) not in [*names(), STARTER]:
        raise InputError(f"--example: there is no {example!r}. {suggest(name, names())}")
    files = {"scenario.toml": f"{name}.toml", "strategy.py": f"{name}_strategy.txt"}
    found = {given: resources.files(__name__) / kept for given, kept in files.items()}
    return {given: file for given, file in found.items() if file.is_file()}

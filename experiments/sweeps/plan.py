"""sweep.json: what a sweep is made of, and whether another command may add to it."""

import json
from pathlib import Path
from typing import Self

from pydantic import BaseModel, Field, ValidationError

from gridbid.experiments.runs.layout import FORMAT_VERSION, MANIFEST, SWEEP
from gridbid.experiments.runs.replacing import write_whole
from gridbid.experiments.sweeps.settings import differences
from gridbid.grid.support.errors import InputError

RUNS = "runs"


class Variant(BaseModel):
    number: int
    values: dict[str, str]
    """By varied key, as they would be typed."""
    settings: dict[str, str]
    inputs: dict[str, str]
    """The digest of each file and installed module that it depends on, and gridbid's version."""

    @property
    def label(self) -> str:
        return label(self.values)

    def run_name(self, seed: int) -> str:
        return f"v{self.number}-seed{seed}"


def label(values: dict[str, str]) -> str:
    return ", ".join(f"{key}={value}" for key, value in values.items()) or "the scenario as it is"


class Plan(BaseModel):
    format_version: int = FORMAT_VERSION
    seeds: list[int] = Field(min_length=1)
    variants: list[Variant] = Field(min_length=1)
    failures: dict[str, str] = {}

    @classmethod
    def read(cls, folder: Path) -> Self:
        try:
            keys = json.loads((folder / SWEEP).read_bytes())
            if keys["format_version"] <= FORMAT_VERSION:
                return cls.model_validate(keys)
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(
                f"{folder} is not a sweep: it has no {SWEEP}. Name a folder that `gridbid sweep` wrote."
            ) from None
        except (ValidationError, ValueError, LookupError, TypeError, RecursionError):
            raise InputError(
                f"{folder / SWEEP} is damaged. Restore it, or sweep into a new folder."
            ) from None
        raise InputError(f"{folder} is from a newer gridbid. Upgrade gridbid to read it.")

    def write(self, folder: Path) -> None:
        write_whole(folder / SWEEP, self.model_dump_json(indent=1).encode())

    def runs(self) -> dict[str, tuple[Variant, int]]:
        """By name, a seed at a time, so that a sweep cut short has whole pairs."""
        return {variant.run_name(seed): (variant, seed) for seed in self.seeds for variant in self.variants}

    def take_over(self, earlier: "Plan", folder: Path) -> None:
        """Number the variants so as to keep every complete run, or refuse if one has no place here."""
        done = [run for name, run in earlier.runs().items() if is_complete(folder, name)]
        if dropped := sorted({seed for _, seed in done} - {*self.seeds}):
            raise _refusal(folder, f"it has runs on seed {dropped[0]}, which this command leaves out")
        unplaced, kept = list(self.variants), {variant.number: variant for variant, _ in done}
        for number, old in kept.items():
            same = [new for new in unplaced if (new.settings, new.inputs) == (old.settings, old.inputs)]
            if not (same := [new for new in same if new.values.keys() == old.values.keys()]):
                raise _refusal(folder, self._why_not(old))
            unplaced = [new for new in unplaced if new is not same[0]]
            same[0].number = number
        for number, new in enumerate(unplaced, max(kept, default=0) + 1):
            new.number = number

    def _why_not(self, old: Variant) -> str:
        if old.values.keys() != self.variants[0].values.keys():
            return f"it varies {' and '.join(old.values) or 'nothing'}, which this command must do too"
        new = next((variant for variant in self.variants if variant.values == old.values), None)
        if new is None:
            return f"it has runs with {old.label}, which this command leaves out"
        for key, (before, now) in differences(old.settings, new.settings).items():
            return f"{key} was {before}, and is now {now}"
        return f"{next(iter(differences(old.inputs, new.inputs)), 'an input')} has changed since"


def is_complete(folder: Path, run: str) -> bool:
    """A run is moved into place only when it is whole."""
    return (folder / RUNS / run / MANIFEST).is_file()


def _refusal(folder: Path, reason: str) -> InputError:
    return InputError(
        f"{folder} holds another sweep: {reason}. A sweep can only gain values and seeds. Write elsewhere."
    )

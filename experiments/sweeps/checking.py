"""Finding every variant's mistakes, and what it depends on, before anything runs."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import cloudpickle

from gridbid.experiments.scenario import Scenario
from gridbid.experiments.scenario.files import naming
from gridbid.experiments.sweeps.plan import Variant, label
from gridbid.experiments.sweeps.settings import flattened
from gridbid.experiments.sweeps.spelling import written
from gridbid.experiments.sweeps.workers.jobs import Needs, check
from gridbid.experiments.sweeps.workers.processes import Processes
from gridbid.grid.support.errors import InputError


def checked(
    base: Scenario, choices: list[dict[str, Any]], processes: Processes
) -> tuple[list[Variant], list[tuple[bytes, Needs]]]:
    """Each variant, with its pickled scenario and its needs. It is built in a worker, as its runs are."""
    variants, pickles, needs = [], [], {}
    home = f"{base.folder}{os.sep}"  # left out of paths, so that a project can be moved
    for number, choice in enumerate(choices, 1):
        values = {key: written(value) for key, value in choice.items()}
        with _about(values):
            scenario = base.changed(choice)
            try:
                pickles.append(cloudpickle.dumps(scenario))
            except Exception as error:
                raise InputError(
                    f"an object in it cannot be sent to a worker ({error}). Give a class and params."
                ) from None
        settings = {key: text.replace(home, "") for key, text in flattened(scenario) if key != "seed"}
        variants.append(Variant(number=number, values=values, settings=settings, inputs={}))
    for at, found in processes.map(check, {at: partial(list, [each]) for at, each in enumerate(pickles)}):
        if isinstance(found, str):
            with _about(variants[at].values):
                raise InputError(found)
        files = {file.removeprefix(home): digest for file, digest in found.files.items()}
        variants[at].inputs = {"gridbid's version": found.gridbid_version, **found.installed, **files}
        needs[at] = found
    return variants, [(each, needs[at]) for at, each in enumerate(pickles)]


@contextmanager
def _about(values: dict[str, str]) -> Iterator[None]:
    with naming(f"With {label(values)}") if values else ExitStack():
        yield

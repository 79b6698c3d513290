"""What a worker does: check a variant, or run it on one seed."""

import pickle
import sys
import traceback
from contextlib import suppress
from dataclasses import dataclass
from importlib import util
from importlib.metadata import version
from pathlib import Path

from gridbid.experiments.describing import digest, manifest
from gridbid.experiments.running import run
from gridbid.experiments.scenario import Scenario
from gridbid.experiments.simulation import Simulation
from gridbid.experiments.sweeps.workers.user_files import (
    fresh_imports,
    is_installed,
    noticing_reads,
    with_neighbours,
)
from gridbid.grid.support.errors import InputError


@dataclass(frozen=True)
class Needs:
    """What a variant's numbers depend on besides its keys."""

    files: dict[str, str]
    """The user's data and code, each with its digest."""
    import_roots: list[str]
    installed: dict[str, str]
    """The digest of each installed module that a strategy or an asset comes from."""
    gridbid_version: str
    warnings: list[str]


@dataclass(frozen=True)
class Job:
    scenario: bytes
    """Pickled, since its classes can be imported only once their files are in place."""
    needs: Needs
    seed: int

    def load(self) -> Scenario:
        scenario: Scenario = pickle.loads(self.scenario)
        return scenario.changed({"seed": self.seed})


def check(pickled: bytes) -> Needs | str:
    """Build the simulation, as a run would, and see what that takes. Text says what is wrong with it."""
    try:
        with fresh_imports() as modules:
            with noticing_reads() as data:
                simulation = Simulation(pickle.loads(pickled))
            warnings = manifest(simulation)["warnings"]
            homes = {cls.__module__ for x in simulation.members for cls in (x.kind, x.maker.cls)}
            roots = [Path(root).absolute() for root in sys.path if not is_installed(root)]
    except Exception as error:
        return described(error)
    code = with_neighbours(modules, roots)
    installed = {name: found for name in sorted(homes) if (found := _installed_digest(name))}
    return Needs(
        {str(file): digest(file) for file in sorted(data | code)},
        [str(root) for root in roots if any(file.is_relative_to(root) for file in code)],
        installed,
        version("gridbid"),
        warnings,
    )


def run_here(job: Job, out: Path) -> str | None:
    """On the machine that has the files. Text says why it failed."""
    try:
        _refuse_changed_files(job.needs)
        refuse_other_software(job.needs)
        with fresh_imports():
            run(job.load(), out)
        _refuse_changed_files(job.needs)
    except (Exception, SystemExit) as error:
        return described(error)
    return None


def refuse_other_software(needs: Needs) -> None:
    remedy = "Install the same everywhere, and start the workers again."
    if (here := version("gridbid")) != needs.gridbid_version:
        raise InputError(f"The worker has gridbid {here}, and the sweep {needs.gridbid_version}. {remedy}")
    for name, expected in needs.installed.items():
        if _installed_digest(name) != expected:
            raise InputError(f"The worker lacks the sweep's version of the module {name}. {remedy}")


def _refuse_changed_files(needs: Needs) -> None:
    for file, expected in needs.files.items():
        if not Path(file).is_file() or digest(Path(file)) != expected:
            raise changed(file)


def changed(file: str) -> InputError:
    return InputError(f"{file} changed during the sweep. Put it back as it was, and sweep again.")


def _installed_digest(module: str) -> str | None:
    if not module.startswith(("gridbid.", "gridbid_plugin_", "__main__")):
        with fresh_imports(), suppress(ImportError, ValueError):
            spec = util.find_spec(module)
            if spec and spec.origin and Path(spec.origin).is_file() and is_installed(spec.origin):
                return digest(Path(spec.origin))
    return None


def described(error: BaseException) -> str:
    """A user's mistake speaks for itself. Anything else needs its traceback to be put right."""
    if isinstance(error, InputError | OSError):
        return str(error)
    return "".join(traceback.format_exception(error, limit=-5)).strip()

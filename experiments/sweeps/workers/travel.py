"""A run on a machine that has none of the user's files. They go with it, and its folder comes back."""

import hashlib
import json
import os
import pickle
import sys
import threading
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from gridbid.experiments.checkpoints import recipe
from gridbid.experiments.running import run
from gridbid.experiments.runs.layout import MANIFEST
from gridbid.experiments.sweeps.workers.jobs import Job, Needs, changed, described, refuse_other_software
from gridbid.experiments.sweeps.workers.user_files import fresh_imports, is_installed
from gridbid.grid.support.errors import InputError

MOST_BYTES = 10**9

# The working folder and the imported modules belong to the whole process.
_one_at_a_time = threading.Lock()


def refuse_if_too_large(needs: Needs) -> None:
    sizes = {file: Path(file).stat().st_size for file in needs.files}
    if sum(sizes.values()) > MOST_BYTES:
        raise InputError(
            f"A run's inputs may come to {MOST_BYTES // 10**6:,} MB on a cluster. These are more, and the "
            f"largest is {max(sizes, key=sizes.__getitem__)}. Keep the part that you need, or use --jobs."
        )


def pack(job: Job) -> bytes:
    files = {file: Path(file).read_bytes() for file in job.needs.files}
    for file, content in files.items():
        if hashlib.sha256(content).hexdigest() != job.needs.files[file]:
            raise changed(file)
    return pickle.dumps((job, files, str(Path.cwd())))


def run_elsewhere(parcel: bytes) -> dict[str, bytes] | str:
    """The run folder's files, or why it failed."""
    job, files, working_folder = pickle.loads(parcel)
    with _one_at_a_time, TemporaryDirectory(prefix="gridbid-", ignore_cleanup_errors=True) as scratch:
        out = Path(scratch).resolve() / "run"
        mirror = _Mirror(out.with_name("mirror"), files, working_folder)
        try:
            refuse_other_software(job.needs)
            with chdir(mirror.place(working_folder)), fresh_imports():
                # After the libraries, as at home, but before whatever lies in the worker's own folder.
                roots = [str(mirror.place(root)) for root in job.needs.import_roots]
                sys.path[:] = sorted([*roots, *sys.path], key=lambda root: not is_installed(root))
                run(job.load().moved(mirror.moved), out)
        except (Exception, SystemExit) as error:
            text = mirror.as_at_home(described(error))
            hint = "\nOnly the files that a strategy reads as it is made go to a worker: read it in __init__."
            return text + hint * ("FileNotFoundError" in text)
        manifest = out / MANIFEST
        manifest.write_text(mirror.as_at_home(manifest.read_text("utf-8"), in_json=True), "utf-8")
        return {x.relative_to(out).as_posix(): x.read_bytes() for x in out.rglob("*") if x.is_file()}


def unpack(files: dict[str, bytes], job: Job, out: Path) -> None:
    for name, content in files.items():
        _write(out / name, content, within=out)
    recipe.save(out, job.load())  # with the paths of this machine, so that it can be forked here


class _Mirror:
    """The user's files under one root, each at its whole path, so that they lie as they did to each other."""

    def __init__(self, root: Path, files: dict[str, bytes], working_folder: str) -> None:
        self._root = root
        self._held = {str(place) for file in map(Path, files) for place in (file, *file.parents[:-1])}
        self._drives = {Path(path).anchor for path in (*files, working_folder)}
        self.place(working_folder).mkdir(parents=True)
        for file, content in files.items():
            _write(self.place(file), content, within=root)

    def place(self, path: str) -> Path:
        anchor = Path(path).anchor
        return self._root / anchor.encode().hex() / Path(path).relative_to(anchor)

    def moved(self, text: str) -> str:
        """If it names a file that came along, a folder with one in it, or a class in one."""
        file, colon, name = text.rpartition(":")
        if str(Path(file)) in self._held:
            return f"{self.place(file)}{colon}{name}"
        return str(self.place(text)) if str(Path(text)) in self._held else text

    def as_at_home(self, text: str, in_json: bool = False) -> str:
        for drive in self._drives:
            pair = f"{self.place(drive)}{os.sep}", drive
            here, there = (json.dumps(path)[1:-1] for path in pair) if in_json else pair
            text = text.replace(here, there)
        return text


def _write(file: Path, content: bytes, within: Path) -> None:
    if not file.resolve().is_relative_to(within.resolve()):
        raise InputError(f"{file} lies outside {within}. Write its path without '..'.")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(content)

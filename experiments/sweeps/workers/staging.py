"""File staging for a remote worker: the user's files are sent with a job, and its run folder comes back."""

import hashlib
import json
import os
import pickle
import sys
import threading
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from gridbid.experiments.checkpoints.rebuild import save_scenario
from gridbid.experiments.running import run
from gridbid.experiments.runs.layout import MANIFEST
from gridbid.experiments.sweeps.workers.jobs import (
    Dependencies,
    Job,
    changed_file_error,
    format_error,
    refuse_other_software,
)
from gridbid.experiments.sweeps.workers.user_files import fresh_imports, is_installed
from gridbid.grid.support.errors import InputError

MAX_BYTES = 10**9
MISSING_FILE_HINT = "Only the files that a strategy reads as it is made go to a worker: read it in __init__."

# The working folder and the imported modules belong to the whole process, so its runs take turns.
_run_lock = threading.Lock()


def refuse_if_too_large(dependencies: Dependencies) -> None:
    sizes = {file: Path(file).stat().st_size for file in dependencies.files}
    if sum(sizes.values()) > MAX_BYTES:
        raise InputError(
            f"A run's inputs may come to {MAX_BYTES // 10**6:,} MB on a cluster. These are more, and the "
            f"largest is {max(sizes, key=sizes.__getitem__)}. Keep the part that you need, or use --jobs."
        )


def pack(job: Job) -> bytes:
    """The payload for `run_staged`: a job, the contents of its files, and the working folder."""
    files = {file: Path(file).read_bytes() for file in job.dependencies.files}
    for file, content in files.items():
        if hashlib.sha256(content).hexdigest() != job.dependencies.files[file]:
            raise changed_file_error(file)
    return pickle.dumps((job, files, str(Path.cwd())))


def run_staged(payload: bytes) -> dict[str, bytes] | str:
    """Make a run in a temporary folder. Return the run folder's files by name, or the error as text."""
    job, files, working_folder = pickle.loads(payload)
    with _run_lock, TemporaryDirectory(prefix="gridbid-", ignore_cleanup_errors=True) as scratch:
        out = Path(scratch).resolve() / "run"
        mirror = _Mirror(out.with_name("mirror"), files, working_folder)
        try:
            refuse_other_software(job.dependencies)
            with chdir(mirror.staged_path(working_folder)), fresh_imports():
                # The user's code goes after the libraries, as on the sender, but before the worker's own.
                roots = [str(mirror.staged_path(root)) for root in job.dependencies.import_roots]
                sys.path[:] = sorted([*roots, *sys.path], key=lambda root: not is_installed(root))
                run(job.load().moved(mirror.redirect), out)
        except (Exception, SystemExit) as error:
            text = mirror.with_original_paths(format_error(error))
            return f"{text}\n{MISSING_FILE_HINT}" if "FileNotFoundError" in text else text
        manifest = out / MANIFEST
        manifest_json = mirror.with_original_paths(manifest.read_text("utf-8"), in_json=True)
        manifest.write_text(manifest_json, "utf-8")
        run_files = [path for path in out.rglob("*") if path.is_file()]
        return {file.relative_to(out).as_posix(): file.read_bytes() for file in run_files}


def unpack(files: dict[str, bytes], job: Job, out: Path) -> None:
    """Write the files that `run_staged` returned to the run folder `out`."""
    for name, content in files.items():
        _write(out / name, content, within=out)
    save_scenario(out, job.load())  # with the paths of this machine, so that it can be forked here


class _Mirror:
    """A copy of the user's files under one root. Each keeps its whole path, so relative paths still hold."""

    def __init__(self, root: Path, files: dict[str, bytes], working_folder: str) -> None:
        self._root = root
        self._staged: set[str] = set()  # the original paths of the files, and of the folders above them
        for path in map(Path, files):
            self._staged.update(map(str, (path, *path.parents[:-1])))
        self._drives = {Path(path).anchor for path in (*files, working_folder)}
        self.staged_path(working_folder).mkdir(parents=True)
        for file, content in files.items():
            _write(self.staged_path(file), content, within=root)

    def staged_path(self, path: str) -> Path:
        anchor = Path(path).anchor
        return self._root / anchor.encode().hex() / Path(path).relative_to(anchor)

    def redirect(self, text: str) -> str:
        """Point a text at the copy, if it names a staged file, a folder that holds one, or a class in one."""
        file, colon, name = text.rpartition(":")
        if str(Path(file)) in self._staged:
            return f"{self.staged_path(file)}{colon}{name}"
        return str(self.staged_path(text)) if str(Path(text)) in self._staged else text

    def with_original_paths(self, text: str, in_json: bool = False) -> str:
        """Replace the staged paths in a text with those on the sender's machine."""
        for drive in self._drives:
            staged = f"{self.staged_path(drive)}{os.sep}"
            if in_json:
                text = text.replace(_json_escaped(staged), _json_escaped(drive))
            else:
                text = text.replace(staged, drive)
        return text


def _json_escaped(text: str) -> str:
    return json.dumps(text)[1:-1]


def _write(file: Path, content: bytes, within: Path) -> None:
    if not file.resolve().is_relative_to(within.resolve()):
        raise InputError(f"{file} lies outside {within}. Write its path without '..'.")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(content)

"""A run's checkpoint files. An array that was in the day before's is not stored again."""

import hashlib
import zlib
from functools import cache
from pathlib import Path
from pickle import PickleBuffer
from typing import Any

from gridbid.experiments.checkpoints import plain
from gridbid.experiments.runs.layout import checkpoint_file

FORMAT_VERSION = 1
SHARED_FROM_BYTES = 128  # a smaller array is not worth a reference

Place = tuple[int, int]
"""A checkpoint's day, and a position among its arrays."""


def write(file: Path, content: dict[str, Any]) -> None:
    part = file.with_suffix(".part")
    part.write_bytes(zlib.compress(plain.dumps({"format_version": FORMAT_VERSION, **content}), level=1))
    part.replace(file)


def read(file: Path) -> dict[str, Any]:
    """The compression's checksum finds damage."""
    content: dict[str, Any] = plain.loads(zlib.decompress(file.read_bytes()))
    if content["format_version"] > FORMAT_VERSION:
        raise ValueError("a newer gridbid wrote it")
    return content


class Store:
    """The first that it saves refers to no other."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._latest: dict[bytes, Place] = {}
        """Where the latest checkpoint's arrays are, by their digests."""

    def save(self, day: int, state: dict[str, Any]) -> None:
        arrays: list[bytes] = []
        places: list[Place] = []
        used: dict[bytes, Place] = {}

        def keeps(buffer: PickleBuffer) -> bool:
            if len(contents := buffer.raw()) < SHARED_FROM_BYTES:
                return True
            digest = hashlib.sha256(contents).digest()
            if (place := used.get(digest) or self._latest.get(digest)) is None:
                place = day, len(arrays)
                arrays.append(bytes(contents))
            used[digest] = place
            places.append(place)
            return False

        content = {"state": plain.dumps(state, keeps), "places": places, "arrays": arrays}
        write(checkpoint_file(self._folder, day), content)
        self._latest = used

    def load(self, day: int) -> dict[str, Any]:
        content = read(checkpoint_file(self._folder, day))
        arrays = cache(
            lambda each: (content if each == day else read(checkpoint_file(self._folder, each)))["arrays"]
        )
        left_out = (bytearray(arrays(each)[position]) for each, position in content["places"])
        state: dict[str, Any] = plain.loads(content["state"], left_out)
        return state

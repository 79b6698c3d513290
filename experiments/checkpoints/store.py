"""A run's checkpoint files. An array that was in the day before's is not stored again."""

import hashlib
import zlib
from functools import cache
from pathlib import Path
from pickle import PickleBuffer
from typing import Any, NamedTuple

from gridbid.experiments.checkpoints import plain
from gridbid.experiments.runs.layout import checkpoint_file
from gridbid.grid.support.state import StateError, require_keys

FORMAT_VERSION = 2
"""The version of the keys in a checkpoint. A change to released keys raises it and adds a reader."""
MIN_SHARED_BYTES = 128  # a smaller array is not worth a reference

Location = tuple[int, int]
"""Where an array is stored: a checkpoint's day, and a position among its arrays."""


def write(file: Path, content: dict[str, Any]) -> None:
    part = file.with_suffix(".part")
    part.write_bytes(zlib.compress(plain.dumps({"format_version": FORMAT_VERSION, **content}), level=1))
    part.replace(file)


def read(file: Path) -> dict[str, Any]:
    """A file's content. The compression's checksum finds damage."""
    content: dict[str, Any] = plain.loads(zlib.decompress(file.read_bytes()))
    version = content.get("format_version")
    if version not in range(1, FORMAT_VERSION + 1):
        raise StateError(
            f"{file} has the format version {version!r}, and this gridbid reads 1 to {FORMAT_VERSION}. "
            "Use the gridbid that wrote it."
        )
    return content


class PackedState(NamedTuple):
    """One day's state as bytes, ready to be written."""

    day: int
    state: bytes
    """All but the contents of its larger arrays."""
    locations: list[Location]
    """Where each of those arrays is, in order."""
    new_arrays: list[bytes]
    by_digest: dict[bytes, Location]


class Store:
    """The reader and writer of one run's checkpoint files. The first that it writes refers to no other."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._latest: dict[bytes, Location] = {}
        """Where the latest checkpoint's arrays are, by their digests."""

    def pack(self, day: int, state: dict[str, Any]) -> PackedState:
        new_arrays: list[bytes] = []
        locations: list[Location] = []
        by_digest: dict[bytes, Location] = {}

        def is_kept_inline(buffer: PickleBuffer) -> bool:
            contents = buffer.raw()
            if len(contents) < MIN_SHARED_BYTES:
                return True
            digest = hashlib.sha256(contents).digest()
            location = by_digest.get(digest) or self._latest.get(digest)
            if location is None:
                location = (day, len(new_arrays))
                new_arrays.append(bytes(contents))
            by_digest[digest] = location
            locations.append(location)
            return False

        data = plain.dumps(state, is_kept_inline)
        return PackedState(
            day=day, state=data, locations=locations, new_arrays=new_arrays, by_digest=by_digest
        )

    def write(self, packed: PackedState) -> None:
        content = {"state": packed.state, "places": packed.locations, "arrays": packed.new_arrays}
        write(checkpoint_file(self._folder, packed.day), content)
        self._latest = packed.by_digest

    def load(self, day: int) -> tuple[dict[str, Any], int]:
        """The state after so many days, and the version of its keys."""
        read_day = cache(lambda day: read(checkpoint_file(self._folder, day)))
        content = read_day(day)
        require_keys(content, ("format_version", "state", "places", "arrays"), owner=f"day {day}")
        arrays = (
            bytearray(read_day(stored_on)["arrays"][position]) for stored_on, position in content["places"]
        )
        return plain.loads(content["state"], arrays), content["format_version"]

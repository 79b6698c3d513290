"""Finding the tables in a file, an archive or a folder."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePath

from gridbid.grid.series.reading import Reading, listed
from gridbid.grid.series.tables.formats import Sheet, parquet_sheet, text_sheet, workbook_sheets
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.text import MAX_BYTES, decode, read_bytes

MAX_FILES = 20_000
MAX_UNPACKED_BYTES = 8 * MAX_BYTES
MAX_NESTING = 3

_TABLE_SUFFIX = re.compile(r"\.(csv|tsv|tab|txt|dat|prn|srw|xls[xmb]?|ods|parquet|pq|zip|gz|\d+)", re.I)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError, ValueError)


def sheets(reading: Reading) -> Iterator[Sheet]:
    """Every sheet under the source's path, one at a time, in order of name."""
    root, walk = Path(reading.source.file), _Walk(reading)
    paths = [root]
    if root.is_dir():
        names = walk.tables([path.relative_to(root).as_posix() for path in root.rglob("*") if path.is_file()])
        paths = [root / name for name in names]
    for path in paths:
        reading.files.append(path)
        yield from walk.unpack(read_bytes(path), str(path), depth=0)
    if walk.passed_over:
        reading.notes.append(f"Passed over files that are not tables: {listed(walk.passed_over, 3)}.")


class _Walk:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.passed_over: list[str] = []
        self.files = self.unpacked_bytes = 0

    def tables(self, names: list[str]) -> list[str]:
        shown = [name for name in sorted(names) if not re.search(r"(^|/)(\.[^./]|~\$|__MACOSX)", name)]
        wanted = [name for name in shown if _TABLE_SUFFIX.fullmatch(PurePath(name).suffix)]
        self.passed_over += sorted(set(shown) - set(wanted))
        self.files += len(wanted)
        if self.files > MAX_FILES:
            raise self.reading.error(f"more than the limit of {MAX_FILES:,} files. Keep those that you need.")
        if not wanted:
            holds = f", only {listed(shown, 3)}" if shown else ""
            raise self.reading.error(f"holds no CSV, Excel or Parquet file{holds}. Check the path.")
        return wanted

    def unpack(self, data: bytes, name: str, depth: int) -> Iterator[Sheet]:
        """Content decides the format, because downloads often carry the wrong suffix."""
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")):
            if depth == MAX_NESTING:
                raise InputError(f"{name}: archives are nested more than {MAX_NESTING} deep. Unpack them.")
            try:
                yield from self._archive(data, name, depth + 1)
            except InputError:
                raise
            except _DAMAGE as error:
                raise InputError(
                    f"{name}: cannot be unpacked ({error}). Download or unpack it again."
                ) from None
        elif data.startswith(b"\xd0\xcf\x11\xe0"):
            yield from workbook_sheets(data, name, self.reading.source.sheet)
        elif data.startswith(b"PAR1"):
            yield parquet_sheet(data, name)
        else:
            yield text_sheet(decode(data, name), name)

    def _archive(self, data: bytes, name: str, depth: int) -> Iterator[Sheet]:
        if not data.startswith(b"PK"):
            content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
            self._count([len(content)], name)
            yield from self.unpack(content, name, depth)
            return
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if not member.filename.endswith("/")]
            self._count([member.file_size for member in members], name)
            if _WORKBOOK_PARTS & set(archive.namelist()):
                yield from workbook_sheets(data, name, self.reading.source.sheet)
                return
            for member in self.tables([member.filename for member in members]):
                yield from self.unpack(archive.read(member), f"{name}/{member}", depth)

    def _count(self, sizes: list[int], name: str) -> None:
        self.unpacked_bytes += sum(sizes)
        if max(sizes, default=0) > MAX_BYTES or self.unpacked_bytes > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name}: unpacks to more than the limit of {MAX_BYTES // 10**6} MB a file or "
                f"{MAX_UNPACKED_BYTES // 10**6} MB in all. Keep the part that you need."
            )

"""The one place that turns a user's file into text, however it was saved."""

import codecs
import re
from pathlib import Path

from gridbid.grid.support.errors import InputError

MAX_BYTES = 500_000_000
SAMPLE_BYTES = 65_536

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Unmarked wide text is mostly ASCII, so the places of its zero bytes give the encoding away.
_ZERO_BYTES = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def read_text(path: str | Path) -> str:
    """The text of a file, with `\\n` for every line ending."""
    return decode(read_bytes(path), str(path))


def read_bytes(path: str | Path) -> bytes:
    """The content of a file that is within the size limit."""
    if Path(path).is_dir():
        raise InputError(f"{path}: this is a folder. Name a file.")
    try:
        with Path(path).open("rb") as file:
            # A pipe has no size to ask for, so the read is bounded too.
            too_large = Path(path).stat().st_size > MAX_BYTES
            data = b"" if too_large else file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}). Check the path and its permissions.") from None
    if too_large or len(data) > MAX_BYTES:
        raise InputError(
            f"{path}: larger than the limit of {MAX_BYTES // 10**6} MB. Cut it to what you need."
        )
    return data


def decode(data: bytes, name: str | Path) -> str:
    """The text in `data`, with `\\n` for every line ending. Messages call it `name`."""
    encoding = _unicode_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{name}: byte {error.start} is not valid {encoding.upper()}, so the file is damaged or not "
                "text. Save it again as UTF-8 text."
            ) from None
        text = data.decode(_code_page(data), errors="replace")
    if "\0" in text or _CONTROLS.search(text, 0, SAMPLE_BYTES):
        raise InputError(f"{name}: this is a binary file, not text. Save it as UTF-8 text.")
    # Joined files keep a mark each, and DOS tools end a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    lanes = [data[lane:SAMPLE_BYTES:4] for lane in range(4)]
    first, second, third, fourth = (2 * lane.count(0) > len(lane) for lane in lanes)
    return _ZERO_BYTES.get((first, second, third, fourth))


def _code_page(data: bytes) -> str:
    """Windows-1252, unless whole words lie outside ASCII: detectors misjudge a lone accent."""
    lines = [line for line in data[:SAMPLE_BYTES].splitlines() if re.search(rb"[\x80-\xff]{4}", line)]
    if not lines:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b"\n".join(lines), cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"

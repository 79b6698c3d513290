"""The reader of users' text files, which detects the encoding and limits the size."""

import codecs
import re
from pathlib import Path

from gridbid.grid.support.errors import InputError

MAX_BYTES = 500_000_000
SAMPLE_BYTES = 65_536

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# UTF-16 and UTF-32 without a mark are mostly ASCII, so which of every four bytes are zero tells them apart.
_ENCODING_BY_ZERO_BYTES: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_NON_LATIN_CODE_PAGES = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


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
    encoding = _detect_unicode_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{name}: byte {error.start} is not valid {encoding.upper()}, so the file is damaged or not "
                "text. Save it again as UTF-8 text."
            ) from None
        text = data.decode(_guess_code_page(data), errors="replace")
    if "\0" in text or _CONTROL_CHARACTERS.search(text, 0, SAMPLE_BYTES):
        raise InputError(f"{name}: this is a binary file, not text. Save it as UTF-8 text.")
    # Concatenated files keep a byte order mark each, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _detect_unicode_encoding(data: bytes) -> str | None:
    """The encoding that a byte order mark or the pattern of zero bytes shows, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    every_fourth_byte = [data[offset:SAMPLE_BYTES:4] for offset in range(4)]
    mostly_zero = tuple(2 * sample.count(0) > len(sample) for sample in every_fourth_byte)
    return _ENCODING_BY_ZERO_BYTES.get(mostly_zero)


def _guess_code_page(data: bytes) -> str:
    """The code page of text that is not Unicode.

    It is Windows-1252 unless whole words lie outside ASCII, because detectors misjudge a lone accent.
    """
    lines = [line for line in data[:SAMPLE_BYTES].splitlines() if re.search(rb"[\x80-\xff]{4}", line)]
    if not lines:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b"\n".join(lines), cp_isolation=_NON_LATIN_CODE_PAGES).best()
    return best.encoding if best else "cp1252"

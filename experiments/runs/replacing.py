"""Atomic replacement of a file, so that a reader sees the old one or the new one and never a part."""

import time
from pathlib import Path

RETRY_PAUSES_S = (0.01, 0.05, 0.2, 1.0)


def write_whole(file: Path, content: bytes) -> None:
    """Write `content` beside `file`, and then rename it into place."""
    part = file.with_name(f"{file.name}.part")
    part.write_bytes(content)
    for pause_s in RETRY_PAUSES_S:
        try:
            part.replace(file)
            return
        except PermissionError:  # Windows refuses for as long as a reader has the file open
            time.sleep(pause_s)
    part.replace(file)

"""Running a gridbid command in a process of its own, to measure all of it."""

import os
import subprocess
import sys


def measured(*arguments: object) -> tuple[float, float]:
    """Its CPU seconds, and its peak memory in MB, as Linux counts them."""
    command = [sys.executable, "-c", "from gridbid.experiments.cli import main; main()", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        errors = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(errors)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024

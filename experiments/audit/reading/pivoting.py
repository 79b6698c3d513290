"""The pivot from rows to arrays [period, subject], which reports missing, repeated and stray rows."""

from collections.abc import Sequence

import numpy as np

from gridbid.experiments.audit.reading.files import Rows
from gridbid.experiments.audit.support.findings import MAX_LISTED, Findings
from gridbid.grid.quantities import DAY_S, Flags, Floats, Ints

CHECK = "rows"


def report_stray_rows(findings: Findings, rows: Rows, is_stray: Flags) -> None:
    """Count all the rows as checked, and those that have no place in the run as violations."""
    findings.count(CHECK, len(rows), np.count_nonzero(is_stray))
    strays = rows.take(np.flatnonzero(is_stray)[:MAX_LISTED])
    for second, *texts in strays.tuples("time", *rows.labels):
        sentence = f"A row has no place in this run ({', '.join(texts) or 'by its time or bus'})."
        second_of_day = min(max(second, 0), DAY_S - 1)
        findings.describe(CHECK, second_of_day, rows.table, sentence)


def locate_rows(findings: Findings, rows: Rows, periods: int, subject: Ints) -> tuple[Ints, Flags]:
    """Each row's period, and whether it has a place: a known subject, and a time that begins a period.

    `subject` is each row's position among the subjects, or -1. Rows with no place are reported.
    """
    period, offset_s = np.divmod(rows["time"], DAY_S // periods)
    is_in_day = (period >= 0) & (period < periods)
    is_placed = is_in_day & (offset_s == 0) & (subject >= 0)
    report_stray_rows(findings, rows, ~is_placed)
    return period, is_placed


def pivot(
    findings: Findings,
    rows: Rows,
    periods: int,
    subject: Ints,
    subjects: Sequence[str],
    columns: Sequence[str],
    required_as: str = "",
) -> list[Floats]:
    """One array [period, subject] for each of `columns`, with zero where there is no row.

    If `required_as` is given, every period and subject must have a row, and a missing one is called that.
    """
    period, is_placed = locate_rows(findings, rows, periods, subject)
    shape = (periods, len(subjects))
    cell = (period * len(subjects) + subject)[is_placed]
    count = np.bincount(cell, minlength=periods * len(subjects)).reshape(shape)
    if count.max(initial=0) > 1:
        findings.require(CHECK, f"The table {rows.table} has this row twice.", subjects, count <= 1)
    if required_as and not count.all():
        findings.require(CHECK, f"Its {required_as} row is missing from {rows.table}.", subjects, count > 0)
    arrays = []
    for column in columns:
        array = np.zeros(shape)
        array.ravel()[cell] = rows[column][is_placed]
        arrays.append(array)
    return arrays


def pivot_series(
    findings: Findings, rows: Rows, periods: int, name: str, columns: Sequence[str], required_as: str = ""
) -> list[Floats]:
    """Pivot rows that all have the one subject `name`, into arrays [period, 1]."""
    subject = np.zeros(len(rows), dtype=np.intp)
    return pivot(findings, rows, periods, subject, [name], columns, required_as)

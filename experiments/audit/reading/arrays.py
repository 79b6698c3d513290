"""From rows to arrays [period, subject], noting each row that is missing, repeated or out of place."""

from collections.abc import Sequence

import numpy as np

from gridbid.experiments.audit.findings import MOST_NAMED, Findings
from gridbid.experiments.audit.reading.files import Rows
from gridbid.grid.quantities import DAY_S, Flags, Floats, Ints


def refuse(found: Findings, rows: Rows, is_stray: Flags) -> None:
    found.count("rows", len(rows), np.count_nonzero(is_stray))
    strays = rows.only(np.flatnonzero(is_stray)[:MOST_NAMED])
    for second, *texts in strays.each("time", *rows.labels):
        sentence = f"A row has no place in this run ({', '.join(texts) or 'by its time or bus'})."
        found.name("rows", min(max(second, 0), DAY_S - 1), rows.table, sentence)


def spread(
    found: Findings,
    rows: Rows,
    periods: int,
    subject: Ints,
    subjects: Sequence[str],
    columns: str,
    complete: str = "",
) -> list[Floats]:
    """One array for each of `columns`, with zero where there is no row.

    `complete` names rows of which every period and subject must have one.
    """
    period, rest_s = np.divmod(rows["time"], DAY_S // periods)
    is_placed = (rest_s == 0) & (period >= 0) & (period < periods) & (subject >= 0)
    refuse(found, rows, ~is_placed)
    shape, cell = (periods, len(subjects)), (period * len(subjects) + subject)[is_placed]
    count = np.bincount(cell, minlength=periods * len(subjects)).reshape(shape)
    if count.max(initial=0) > 1:
        found.require("rows", f"The table {rows.table} has this row twice.", subjects, count <= 1)
    if complete and not count.all():
        found.require("rows", f"Its {complete} row is missing from {rows.table}.", subjects, count > 0)
    arrays = [np.zeros(shape) for _ in columns.split()]
    for array, column in zip(arrays, columns.split(), strict=True):
        array.ravel()[cell] = rows[column][is_placed]
    return arrays

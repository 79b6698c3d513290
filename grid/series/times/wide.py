"""Unpivoting of a wide table, which has a column for each period or day, to one row for each interval."""

from dataclasses import replace

from gridbid.grid.series.cells.kinds import cell_kind
from gridbid.grid.series.cells.names import best_matches
from gridbid.grid.series.context import ReadContext, option, quote_list
from gridbid.grid.series.tables.header import original_name, period_columns
from gridbid.grid.series.tables.table import Table
from gridbid.grid.series.times.columns import find_time_columns, find_time_of_day_column

UNPIVOTED_VALUES = "(values)"


def unpivot_if_wide(table: Table, context: ReadContext) -> Table:
    """The table with any times in its header moved into one column, and their values into another."""
    if periods := period_columns(table.names):
        time_columns = find_time_columns(table, context)
        others = [name for position, name in enumerate(table.names) if position not in periods]
        if (time_columns and time_columns.date_has_time) or find_time_of_day_column(table, others):
            return table  # the rows have times of day, so the numbers name buses or areas
        heading = "(time)" if cell_kind(table.names[periods[0]]) == "time" else "(period)"
        return _unpivot(_select_labelled_rows(table, context), list(periods), heading)
    dates = [position for position, name in enumerate(table.names) if cell_kind(name) == "date"]
    if len(dates) < 2 or find_time_columns(table, context):
        return table
    return _unpivot(_select_labelled_rows(table, context), dates, "(date)")


def _unpivot(table: Table, wide_columns: list[int], heading: str) -> Table:
    """A row for each cell of `wide_columns`, whose names go into a new column called `heading`."""
    kept_columns = [position for position in range(len(table.names)) if position not in wide_columns]
    kept_names = [table.names[position] for position in kept_columns]
    labels = {position: original_name(table.names[position]) for position in wide_columns}
    rows = []
    for row in table.rows:
        kept_cells = [row[position] for position in kept_columns]
        rows += [[*kept_cells, labels[position], row[position]] for position in wide_columns]
    return replace(
        table,
        names=[*kept_names, heading, UNPIVOTED_VALUES],
        rows=rows,
        origins=[origin for origin in table.origins for _ in wide_columns],
        lines=[line for line in table.lines for _ in wide_columns],
    )


def _select_labelled_rows(table: Table, context: ReadContext) -> Table:
    """The rows whose label matches the option `column`, since in a wide table a series runs along rows."""
    wanted = context.source.column
    if wanted is None:
        return table
    text_columns = [table.column(name) for name in table.names if table.holds(name, "text")]
    labels = dict.fromkeys(cell for cells in text_columns for cell in cells if cell)
    matches = best_matches(wanted, labels)
    if len(matches) != 1:
        choices = f"Choose from {quote_list(matches or labels)}, or leave" if labels else "Leave"
        raise table.error(
            0,
            f"times run across this table, and {wanted!r} is not the label of one kind of row. "
            f"{choices} {option('column')} out.",
        )
    labels_by_row = zip(*text_columns, strict=True)
    return table.take([row for row, row_labels in enumerate(labels_by_row) if matches[0] in row_labels])

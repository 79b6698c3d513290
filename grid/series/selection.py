"""Selection of the sheets and the value column that the user asked for, joined into one table."""

from collections.abc import Callable

from gridbid.grid.series.cells.names import best_matches, has_word, normalize
from gridbid.grid.series.context import ReadContext, option, quote_list
from gridbid.grid.series.tables.files import read_sheets
from gridbid.grid.series.tables.filtering import filter_sheet
from gridbid.grid.series.tables.header import UNNAMED_PREFIX, original_name
from gridbid.grid.series.tables.table import Table, concatenate
from gridbid.grid.series.times.columns import find_time_columns, is_time_name
from gridbid.grid.series.times.report_date import add_report_date
from gridbid.grid.series.times.wide import UNPIVOTED_VALUES, unpivot_if_wide
from gridbid.grid.support.errors import InputError, suggest

MAX_ROWS = 6_000_000
_IDENTIFIER_WORD = "id|ptid|version|nbr|pos|group|index|code|flag|unnamed"


def select_table(context: ReadContext) -> tuple[Table, str]:
    """The chosen rows of all sheets as one table, and the name of its value column."""
    tables = _read_tables(context)
    if len(tables) > 1 and not context.source.start:
        tables = _drop_undated_tables(tables, context)
    joined = concatenate(tables)
    name = _choose_value_column(joined, context)

    def has_value_column(table: Table) -> bool:
        return normalize(name) in map(normalize, table.names)

    kept = _keep_tables(tables, has_value_column, repr(name), context)
    if len(kept) > 1:
        context.notes.append(f"Joined {len(kept)} files or sheets.")
    if name != UNPIVOTED_VALUES:
        context.notes.append(f"Values are from the column {name!r}.")
    duplicate = f"{name} #2"
    if duplicate in joined.names and joined.column(name) != joined.column(duplicate):
        context.warnings.append(f"Read the first column called {name!r}. The next is {duplicate!r}.")
    if len(kept) < len(tables):
        joined = concatenate(kept)
    return joined, name


def _read_tables(context: ReadContext) -> list[Table]:
    """A table for each sheet that has rows which meet the options `sheet` and `where`."""
    wanted_tab = context.source.sheet
    tabs = []
    tables = []
    row_count = 0
    errors: dict[str, InputError] = {}
    for sheet in read_sheets(context):
        if sheet.tab:
            tabs.append(sheet.tab)
        if wanted_tab is not None and normalize(wanted_tab) != normalize(sheet.tab or ""):
            continue
        filtered = filter_sheet(sheet, context.source.where)
        if isinstance(filtered, InputError):
            errors[sheet.origin] = filtered
            continue
        table = add_report_date(unpivot_if_wide(filtered, context), context)
        tables.append(table)
        row_count += len(table.rows)
        if row_count > MAX_ROWS:
            raise context.error(
                f"more than the limit of {MAX_ROWS:,} rows. Narrow it with {option('where')}."
            )
    if not tables and not errors:
        choices = suggest(wanted_tab or "", tabs) if tabs else f"Only workbooks take {option('sheet')}."
        raise context.error(f"no sheet is called {wanted_tab!r}. {choices}")
    if not tables:
        # The error of a sheet that has a table tells the user more than that of one without.
        raise max(errors.values(), key=lambda error: "no table" not in str(error))
    if errors:
        context.warnings.append(f"Found no rows to read in {quote_list(errors, 3)}.")
    return tables


def _drop_undated_tables(tables: list[Table], context: ReadContext) -> list[Table]:
    """The tables that have dates, or all of them if none has. One table is examined for each layout."""
    by_layout = {tuple(table.names): table for table in tables}
    dated_layouts = {layout for layout, table in by_layout.items() if find_time_columns(table, context)}
    if not dated_layouts:
        return tables
    return _keep_tables(tables, lambda table: tuple(table.names) in dated_layouts, "dates", context)


def _keep_tables(
    tables: list[Table], is_wanted: Callable[[Table], bool], lacking: str, context: ReadContext
) -> list[Table]:
    """The wanted tables. A warning names the others, and what they are `lacking`."""
    if dropped := [table.origins[0] for table in tables if not is_wanted(table)]:
        context.warnings.append(f"Passed over {quote_list(dropped, 3)}, without {lacking}.")
    return [table for table in tables if is_wanted(table)]


def _choose_value_column(table: Table, context: ReadContext) -> str:
    """The column that the option `column` names, or else the only one that could hold the values."""
    if UNPIVOTED_VALUES in table.names:
        return UNPIVOTED_VALUES
    wanted = context.source.column
    time_columns = find_time_columns(table, context)
    time_names = time_columns.names if time_columns else []
    candidates = [name for name in table.names if name not in time_names]
    numeric = [name for name in candidates if table.holds(name, "number")]
    if wanted is None:
        matches = _likely_value_columns(numeric)
        problem = "several columns hold numbers" if matches else "no column holds numbers"
    else:
        matches = _columns_called(wanted, table, candidates)
        problem = f"{wanted!r} fits several columns"
        if not matches:
            nearest = suggest(wanted, numeric or table.names)
            raise context.error(f"no column of numbers is called {wanted!r}. {nearest}")
    if len(matches) != 1:
        choices = quote_list(matches or table.names, 40)
        raise context.error(f"{problem}. Set {option('column')} to one of {choices}.")
    return matches[0]


def _likely_value_columns(numeric: list[str]) -> list[str]:
    """The numeric columns less identifiers, times and unnamed columns, as far as any remain."""
    measured = [name for name in numeric if not has_word(name, _IDENTIFIER_WORD) and not is_time_name(name)]
    named = [name for name in measured if not name.startswith(UNNAMED_PREFIX)]
    return named or measured or numeric


def _columns_called(wanted: str, table: Table, candidates: list[str]) -> list[str]:
    """The columns that match `wanted`. One of text must match in full, and of duplicates the first counts."""
    eligible = [
        name for name in candidates if not table.holds(name, "text") or normalize(name) == normalize(wanted)
    ]
    matches = best_matches(wanted, eligible)
    return [name for name in matches if original_name(name) == name or original_name(name) not in matches]

"""How much data is accepted."""

from estimators.errors import InputError

MAX_UPLOAD_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_VALUES = 10_000_000
MAX_COLUMNS = 2_000
# A spreadsheet or JSON is held cell by cell, so its whole rectangle counts.
MAX_SHEET_CELLS = 20_000_000
MAX_NESTING = 32
MAX_ARCHIVE_DEPTH = 3


def check_upload_size(size: int) -> None:
    if size > MAX_UPLOAD_BYTES:
        raise InputError(
            f"The file is larger than {MAX_UPLOAD_BYTES / 1e6:g} MB. "
            "Compress it with gzip, or keep only the columns you need."
        )


def check_unpacked_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"The file holds more than {MAX_UNPACKED_BYTES / 1e6:g} MB once unpacked. "
            "Keep only the rows and columns you need."
        )


def check_value_count(count: int, allowance: int = 0) -> None:
    """Refuse too many values. `allowance` leaves room for lines that may be something else."""
    if count > MAX_VALUES + allowance:
        raise InputError(
            f"The data have more than {MAX_VALUES:,} rows or values. "
            "Keep one station or period, or only the values above a low threshold."
        )


def check_column_count(count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(
            f"The table has more than {MAX_COLUMNS:,} columns. Put the values in one column."
        )


def check_cell_count(count: int) -> None:
    if count > MAX_SHEET_CELLS:
        raise InputError(
            f"The table spans more than {MAX_SHEET_CELLS:,} cells. "
            "Copy the columns you need to a new file, or save them as CSV."
        )


def check_table_size(rows: int, columns: int) -> None:
    """Refuse a table of stored numbers that is too large, before it is built."""
    check_value_count(rows)
    check_column_count(columns)
    check_unpacked_size(8 * rows * columns)


def check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise InputError(
            f"The file's contents are nested more than {MAX_NESTING} levels deep. "
            "Save the table by itself."
        )

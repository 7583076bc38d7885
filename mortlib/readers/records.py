"""Read a table with one row for each tagged fish."""

import numpy as np
import pandas as pd

from mortlib.data.records import COLUMNS, TagRecords
from mortlib.data.recoveries import CellError
from mortlib.errors import DataError
from mortlib.readers.cells import read_extra, read_fate
from mortlib.readers.dates import read_dates
from mortlib.readers.table import Source, read_table

__all__ = ["read_tag_records"]


def read_tag_records(source: Source, *, dayfirst: bool | None = None) -> TagRecords:
    """Read one row for each tagged fish, whether or not its tag came back.

    ::

        tag,release_date,recapture_date,fate
        A101,1998-06-14,2000-05-02,harvested
        A102,1998-06-14,,

    A fate is ``harvested`` or ``released``. Tags stay text, with their leading zeros. Times of
    day are left out. Further columns are kept.

    Parameters
    ----------
    source
        The path of a CSV file, an open file or a DataFrame. The limits are 200 MB, 5 million
        rows, 2,000 columns and 50 million cells.
    dayfirst
        Whether 01/06/1998 is 1 June (True) or 6 January (False). Needed only when no date in
        the table settles it.

    Returns
    -------
    TagRecords

    Raises
    ------
    DataError
        If anything is impossible or ambiguous. The message names the row and column.
    """
    if dayfirst is not None and not isinstance(dayfirst, bool | np.bool_):
        raise DataError(f"dayfirst must be True, False or None, not {dayfirst!r}.")
    table = read_table(source, COLUMNS)
    release, recapture = read_dates(table, ["release_date", "recapture_date"], dayfirst)
    fates = table.parse("fate", read_fate)
    extras = {
        name: read_extra(cells, table.delimiter)
        if table.original is None
        else table.original[name].reset_index(drop=True)
        for name, cells in table.columns.items()
        if name not in COLUMNS
    }
    try:
        return TagRecords._from_columns(
            table.columns["tag"],
            release,
            recapture,
            fates,
            pd.DataFrame(extras, index=range(len(fates))),
            table.provenance,
            table.place,
        )
    except CellError as error:
        raise table.fault(str(error), error.row, error.column) from None

"""Prints what pyarrow makes of the Parquet file whose path is on the input, as JSON."""

import json
import sys

import pyarrow as pa
import pyarrow.parquet as pq

file = pq.ParquetFile(json.load(sys.stdin))
table = file.read()
table.validate(full=True)


def values(column):
    is_time = pa.types.is_timestamp(column.type)
    return (column.cast(pa.int64()) if is_time else column).to_pylist()


json.dump(
    {
        "rowGroups": file.num_row_groups,
        "types": {field.name: str(field.type) for field in table.schema},
        "columns": {name: values(table[name]) for name in table.column_names},
    },
    sys.stdout,
    allow_nan=False,
)

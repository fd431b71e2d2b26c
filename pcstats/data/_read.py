"""Read a sample from a CSV file."""

import csv
from pathlib import Path

import pandas as pd

from pcstats._errors import CellError
from pcstats.data._forms import FIELDS
from pcstats.data._validate import as_sample


def read_csv(path: str) -> pd.DataFrame:
    """Return a checked frame whose index holds the line numbers."""
    with Path(path).open(newline="", encoding="utf-8-sig") as file:
        reader = csv.reader(file, strict=True)
        try:
            rows = dict([(reader.line_num, row) for row in reader if any(row)])
        except (csv.Error, UnicodeError) as error:
            raise ValueError(f"This is not a UTF-8 CSV file: {error}.") from None
    if not rows:
        raise ValueError("The file is empty. It needs a header, such as time,removed.")
    header = rows.pop(min(rows))
    for line, row in rows.items():
        if len(row) != len(header):
            raise ValueError(f"Line {line} has {len(row)} cells, and the header {len(header)}.")
    frame = pd.DataFrame(list(rows.values()), index=list(rows), columns=header, dtype=object)
    for position, name in enumerate(header):
        if name in FIELDS:
            frame.isetitem(position, frame.iloc[:, position].map(_number))
    try:
        as_sample(frame)
    except CellError as error:
        raise ValueError(f"Column {error.column!r}, line {error.label}: {error.problem}") from None
    return frame


def _number(text: str) -> float | str | None:
    try:
        return float(text)
    except ValueError:
        return text or None

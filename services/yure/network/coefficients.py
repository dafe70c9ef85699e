"""Files of long-period coefficients."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from yure import seismology
from yure.errors import YureError
from yure.formats.tables import Row, read_table
from yure.seismology.long_period import PERIODS_S
from yure.seismology.sva import EQUATIONS, Coefficients, Name

SHIPPED = Path(seismology.__file__).with_name("coefficients")


def read_coefficients(name: Name, path: Path | None = None) -> Coefficients:
    equation, path = EQUATIONS[name], path or SHIPPED / f"{name}.csv"
    required = ["period_s", *equation.required.split()]
    rows = read_table(path, required, equation.optional)

    def values(row: Row) -> Iterator[float]:
        yield row.number("period_s", 0.01, 100)
        yield from map(row.number, required[1:])
        for column, default in equation.optional.items():
            yield default if (value := row.optional(column)) is None else value

    table = np.array([list(values(row)) for row in rows])
    columns, periods_s = (*required, *equation.optional), table[:, 0]
    for row, step_s in zip(rows[1:], np.diff(periods_s), strict=True):
        if step_s <= 0:
            raise row.fault("periods must increase")
    if periods_s[0] > PERIODS_S[0] or periods_s[-1] < PERIODS_S[-1]:
        raise YureError(f"{path}: its periods must reach from 1.6 to 7.8 s")
    for column in {"d0_m", "dlmin_m", "vsmax_m_s"} & set(columns):
        for row in rows:
            row.optional(column, 1e-3)
    return Coefficients(name, columns, table.ravel())

"""Rows of numbers kept in a temporary file, so that a table is parsed once and memory stays flat."""

import tempfile
import weakref
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray


class Spool:
    def __init__(self, columns: int):
        self._columns = columns
        self._file = tempfile.SpooledTemporaryFile(max_size=2**22)  # noqa: SIM115 (lives as long as the spool)
        self.close = weakref.finalize(self, self._file.close)
        self.rows = 0
        self.backwards = False

    def append(self, *columns: NDArray[np.float64]) -> None:
        self._file.write(np.column_stack(columns).tobytes())
        self.rows += len(columns[0])

    def blocks(self, rows: int = 65_536) -> Iterator[NDArray[np.float64]]:
        """Each block holds one contiguous array a column."""
        row_bytes, step = 8 * self._columns, -1 if self.backwards else 1
        for start in range(0, self.rows, rows)[::step]:
            self._file.seek(start * row_bytes)
            block = np.frombuffer(self._file.read(rows * row_bytes)).reshape(-1, self._columns)
            yield block[::step].T.copy()

"""A sparse binary matrix in the form that the kernels take, which needs no SciPy."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

MOST_COLUMNS = 1 << 20
MOST_ONES = 1 << 23


@dataclass(frozen=True, eq=False)
class BinaryMatrix:
    """Row r has ones in the columns `ones[row_starts[r]:row_starts[r + 1]]`, in rising order."""

    columns: int
    row_starts: NDArray[np.uint32]
    ones: NDArray[np.uint32]

    @property
    def rows(self) -> int:
        return len(self.row_starts) - 1

    @classmethod
    def from_ones(
        cls, shape: tuple[int, int], rows: ArrayLike, columns: ArrayLike
    ) -> "BinaryMatrix":
        row_of, column_of = np.asarray(rows, np.int64), np.asarray(columns, np.int64)
        if not (min(shape) > 0 and max(shape) <= MOST_COLUMNS and len(row_of) <= MOST_ONES):
            raise ValueError(
                f"a matrix of {shape[0]} by {shape[1]} with {len(row_of)} ones is outside the "
                f"limits: 1 to {MOST_COLUMNS:,} rows and columns, and {MOST_ONES:,} ones"
            )
        order = np.lexsort((column_of, row_of))
        starts = np.searchsorted(row_of[order], np.arange(shape[0] + 1))
        return cls(shape[1], starts.astype(np.uint32), column_of[order].astype(np.uint32))

    @classmethod
    def from_array(cls, matrix: Any) -> "BinaryMatrix":
        """From a dense array or a SciPy sparse one."""
        if hasattr(matrix, "tocoo"):
            listed = matrix.tocoo(copy=True)
            listed.sum_duplicates()
            listed.eliminate_zeros()
            shape, rows, columns, values = listed.shape, listed.row, listed.col, listed.data
        else:
            dense = np.asarray(matrix)
            if dense.ndim != 2 or dense.dtype.kind not in "biuf":
                raise ValueError("must be a two-dimensional array of 0s and 1s")
            rows, columns = np.nonzero(dense)
            shape, values = dense.shape, dense[rows, columns]
        if np.any(values != 1):
            raise ValueError(f"must hold only 0s and 1s, not {values[values != 1][0]}")
        return cls.from_ones(shape, rows, columns)

    @classmethod
    def from_circulants(cls, shifts: ArrayLike, size: int) -> "BinaryMatrix":
        """Each shift is an identity of this size turned right by so much; -1 is a zero block."""
        base = np.asarray(shifts)
        block_rows, block_columns = np.nonzero(base >= 0)
        inside = np.arange(size)
        turned = (base[block_rows, block_columns][:, None] + inside) % size
        return cls.from_ones(
            (base.shape[0] * size, base.shape[1] * size),
            (block_rows[:, None] * size + inside).ravel(),
            (block_columns[:, None] * size + turned).ravel(),
        )

    def to_scipy(self) -> Any:
        from scipy.sparse import csr_matrix

        indexed = (np.ones(len(self.ones), np.uint8), self.ones, self.row_starts)
        return csr_matrix(indexed, shape=(self.rows, self.columns), copy=True)

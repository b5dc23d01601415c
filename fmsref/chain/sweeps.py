"""Gauss-Seidel sweeps in doubles, for the proposers. Nothing here has to be right."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import linalg

from fmsref.chain.generator import Sparse

Floats: TypeAlias = NDArray[np.float64]
Solve: TypeAlias = Callable[[Floats], Floats]


def _in_place(below: Sparse) -> Solve:
    """SciPy's kernel for y += Lx goes row by row. So when y is x, it substitutes, four times as fast as SuperLU."""
    from scipy.sparse._sparsetools import csr_matvec

    def solve(x: Floats) -> Floats:
        csr_matvec(*below.shape, below.indptr, below.indices, below.data, x, x)
        return x

    return solve


def _substitution(below: Sparse) -> Solve:
    """Solves x = Lx + b, for an L that is 0 from its diagonal on. That kernel is not public, so it is tried first."""
    with suppress(ImportError, TypeError, ValueError):
        if _in_place(sparse.eye(3, k=-1, format="csr"))(np.ones(3))[2] == 3:
            return _in_place(below)
    matrix = (sparse.identity(below.shape[0]) - below).tocsc()
    solve: Solve = linalg.splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1).solve
    return solve


class Sweeps:
    """For Q = D(I − L − U), with D diagonal, L below the diagonal and U above it."""

    def __init__(self, generator: Sparse) -> None:
        self.diagonal, shape = generator.diagonal(), generator.shape
        rows = np.repeat(np.arange(shape[0], dtype=np.int32), np.diff(generator.indptr))

        def below(rows: NDArray[np.int32], columns: NDArray[np.int32], entries: Floats) -> Sparse:
            kept = np.flatnonzero(columns < rows)
            starts = np.concatenate([[0], np.bincount(rows[kept], minlength=shape[0]).cumsum()])
            return sparse.csr_matrix((entries[kept], columns[kept], starts), shape=shape)

        columns, entries, last = generator.indices, generator.data / -self.diagonal[rows], shape[0] - 1
        self.forward = _substitution(below(rows, columns, entries))
        """Multiplies a contiguous vector by the inverse of I − L, and may overwrite it."""
        self._reversed = _substitution(below(last - rows[::-1], last - columns[::-1], entries[::-1]))

    def backward(self, right: Floats) -> Floats:
        """Multiplies by the inverse of I − U."""
        return self._reversed(right[::-1].copy())[::-1].copy()

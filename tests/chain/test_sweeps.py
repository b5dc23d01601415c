import sys

import numpy as np
import pytest
from scipy import sparse

from fmsref.chain.sweeps import Sweeps


@pytest.mark.parametrize("has_kernel", [True, False])
def test_a_sweep_solves_with_a_triangle(has_kernel, monkeypatch):
    random = np.random.default_rng(1)
    matrix, right = random.random((9, 9)) * (random.random((9, 9)) < 0.5) - 5 * np.eye(9), random.random(9)
    if not has_kernel:
        monkeypatch.setitem(sys.modules, "scipy.sparse._sparsetools", None)
    sweeps, scaled = Sweeps(sparse.csr_matrix(matrix)), matrix / matrix.diagonal()[:, None]
    assert np.allclose(np.tril(scaled) @ sweeps.forward(right.copy()), right, rtol=1e-13, atol=0)
    assert np.allclose(np.triu(scaled) @ sweeps.backward(right), right, rtol=1e-13, atol=0)

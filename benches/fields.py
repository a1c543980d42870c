"""The Python peers on large systems. Each takes one path, and returns the mean square of its end."""

from __future__ import annotations

import numba
import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgtsv
from scipy.sparse.linalg import splu


def ring(n: int, steps: int, seed: int) -> float:
    """Implicit Euler with one Newton iteration and LAPACK's tridiagonal solver, up to t = 1."""
    h, stiffness, rng = 1 / steps, 0.01 * n * n, np.random.default_rng(seed)
    u = np.sin(2 * np.pi * np.arange(n) / n)
    beside, corners = np.full(n - 1, -h * stiffness), np.zeros(n)
    corners[[0, -1]] = 1
    for _ in range(steps):
        drift = stiffness * (np.roll(u, 1) - 2 * u + np.roll(u, -1)) + u - u**3
        change = h * drift + 0.1 * np.sqrt(n * h) * rng.standard_normal(n)
        # The two corner entries are a correction of rank one (Sherman and Morrison).
        diagonal = 1 + h * (2 * stiffness - 1 + 3 * u * u + stiffness * corners)
        sides = np.column_stack([change, -h * stiffness * corners])
        z, q = dgtsv(beside, diagonal, beside, sides)[3].T
        u = u + z - q * (z[0] + z[-1]) / (1 + q[0] + q[-1])
    return float(np.mean(u * u))


@numba.njit(fastmath=True)
def euler(side: int, steps: int, h: float, rng: np.random.Generator) -> float:
    c, new = np.zeros((side, side)), np.zeros((side, side))
    for _ in range(steps):
        for i in range(side):
            above, below = c[i - 1], c[(i + 1) % side]
            for j in range(side):
                u, right = c[i, j], c[i, j + 1 if j + 1 < side else 0]
                drift = above[j] + below[j] + c[i, j - 1] + right - 3 * u - u * u * u
                new[i, j] = u + h * drift + 0.3 * np.sqrt(h) * rng.standard_normal()
        c, new = new, c
    return float(np.mean(c * c))


def explicit(n: int, steps: int, seed: int) -> float:
    """Euler's method on the sheet, by hand in numba, up to t = 5."""
    return float(euler(round(n**0.5), steps, 5 / steps, np.random.default_rng(seed)))


def implicit(n: int, steps: int, seed: int) -> float:
    """Implicit Euler on the sheet, with one Newton iteration by SuperLU, up to t = 5."""
    side, h, rng = round(n**0.5), 5 / steps, np.random.default_rng(seed)
    shift = sparse.eye(side, k=1) + sparse.eye(side, k=1 - side)
    linear = (sparse.kronsum(shift + shift.T, shift + shift.T) - 3 * sparse.eye(n)).tocsc()
    c = np.zeros(n)
    for _ in range(steps):
        matrix = (sparse.diags(1 + 3 * h * c * c) - h * linear).tocsc()
        change = h * (linear @ c - c**3) + 0.3 * np.sqrt(h) * rng.standard_normal(n)
        c = c + splu(matrix, permc_spec="MMD_AT_PLUS_A").solve(change)
    return float(np.mean(c * c))

"""The Python peers: loops written by hand for numba, and diffrax's SlowRK."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import diffrax
import jax
import jax.numpy as jnp
import lineax
import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Solver = Callable[[int], Array]  # from a seed to the end states, by component and then by path

START = {"Sinh": (0.0,), "Planar": (0.0, 0.0), "Lorenz": (1.0, 1.0, 1.0)}
ROOT_THIRD = math.sqrt(1 / 3)
jit = numba.njit(fastmath=True, error_model="numpy")

# Each kernel takes Kloeden and Platen's order 1.5 step for a block of paths x[state, path], from
# standard normals u[index, path], so that LLVM can vectorise over the paths.


@jit
def sinh_step(x: Array, u: Array, h: float) -> None:
    """Simplified: I(1,0) cancels."""
    root = math.sqrt(h)
    for i in range(x.shape[1]):
        p, w = x[0, i], root * u[0, i]
        a, b = 1 + 0.625 * h * h + w * (h + w / 2), h + h * h / 2 + w * (1 + w * w / 6)
        x[0, i] = p * a + math.sqrt(p * p + 1) * b


@jit
def planar_step(x: Array, u: Array, h: float) -> None:
    root = math.sqrt(h)
    for i in range(x.shape[1]):
        p, q, w = x[0, i], x[1, i], root * u[0, i]
        i10 = h / 2 * (w + root * ROOT_THIRD * u[1, i])
        i01, i00, i11, i111 = w * h - i10, h * h / 2, (w * w - h) / 2, (w * w / 3 - h) * w / 2
        sp, cp, sq, cq = math.sin(p), math.cos(p), math.sin(q), math.cos(q)
        r, s = math.sqrt(p * p + q * q + 1), math.sqrt(q * q + 1)
        over_r, over_s = 1 / r, 1 / s
        a, b = p / 2 + r, p / 2 + s
        dr = (p * cp + q * sq) * over_r
        l0a = a / 2 + (p * a + q * b + (cp * cp + sq * sq - dr * dr) / 2) * over_r
        l0b = a / 2 + (q * b + sq * sq * over_s * over_s / 2) * over_s
        p += a * h + cp * w - sp * cp * i11 + (cp / 2 + dr) * i10 + l0a * i00
        q += b * h + sq * w + sq * cq * i11 + (cp / 2 + q * sq * over_s) * i10 + l0b * i00
        x[0, i] = p - (a * sp + cp**3 / 2) * i01 + cp * (sp * sp - cp * cp) * i111
        x[1, i] = q + (b * cq - sq**3 / 2) * i01 + sq * (cq * cq - sq * sq) * i111


@jit
def lorenz_step(x: Array, u: Array, h: float) -> None:
    c, first = 0.3 * math.sqrt(h), 1 - 0.045 * h
    for i in range(x.shape[1]):
        p, q, r = x[0, i], x[1, i], x[2, i]
        w1, w2, w3 = c * u[0, i], c * u[1, i], c * u[2, i]
        z1 = h / 2 * (w1 + c * ROOT_THIRD * u[3, i])
        z2 = h / 2 * (w2 + c * ROOT_THIRD * u[4, i])
        z3 = h / 2 * (w3 + c * ROOT_THIRD * u[5, i])
        a1, a2, a3 = 10 * (q - p), p * (28 - r) - q, p * q - 8 / 3 * r
        e1, e2, e3 = a1 * h * h / 2 + p * z1, a2 * h * h / 2 + q * z2, a3 * h * h / 2 + r * z3
        g1 = first + w1 * (first + w1 * (0.5 + w1 / 6))
        g2 = first + w2 * (first + w2 * (0.5 + w2 / 6))
        g3 = first + w3 * (first + w3 * (0.5 + w3 / 6))
        x[0, i] = p * g1 + a1 * (h + w1 * h - z1) + 10 * (e2 - e1)
        x[1, i] = q * g2 + a2 * (h + w2 * h - z2) + (28 - r) * e1 - e2 - p * e3
        x[2, i] = r * g3 + a3 * (h + w3 * h - z3) + q * e1 + p * e2 - 8 / 3 * e3


KERNELS = {"Sinh": (sinh_step, 1), "Planar": (planar_step, 2), "Lorenz": (lorenz_step, 6)}


def numba_step(problem: str, state: list[float], normals: list[float], h: float) -> list[float]:
    x = np.array([[value] for value in state])
    KERNELS[problem][0](x, np.array([[value] for value in normals]), h)
    return [float(value) for value in x[:, 0]]


def numba_solver(problem: str, paths: int, steps: int) -> Solver:
    (advance, normals), start, block = KERNELS[problem], np.array(START[problem]), 256

    @jit
    def solve(rng: np.random.Generator) -> Array:
        out = np.empty((len(start), paths))
        x, u = np.empty((len(start), block)), np.empty((normals, block))
        for first in range(0, paths, block):
            for k in range(len(start)):
                x[k] = start[k]
            for _ in range(steps):
                for k in range(normals):
                    for i in range(block):
                        u[k, i] = rng.standard_normal()
                advance(x, u, 1 / steps)
            out[:, first : first + block] = x
        return out

    return lambda seed: solve(np.random.Generator(np.random.SFC64(seed)))


def stratonovich_drift(problem: str, x: Any) -> list[Any]:
    if problem == "Sinh":
        return [jnp.sqrt(x[0] ** 2 + 1)]
    if problem == "Planar":
        return [
            x[0] / 2 + jnp.sqrt(x[0] ** 2 + x[1] ** 2 + 1) + jnp.sin(2 * x[0]) / 4,
            x[0] / 2 + jnp.sqrt(x[1] ** 2 + 1) - jnp.sin(2 * x[1]) / 4,
        ]
    ito = [10 * (x[1] - x[0]), x[0] * (28 - x[2]) - x[1], x[0] * x[1] - 8 / 3 * x[2]]
    return [ito[i] - 0.045 * x[i] for i in range(3)]


def noise_shape(problem: str, paths: int) -> Any:
    return jax.ShapeDtypeStruct((3 if problem == "Lorenz" else 1, paths), jnp.float64)


def slow_rk_terms(problem: str, paths: int, path: Any) -> Any:
    """The ensemble as one wide state, which is faster than mapping over the paths."""

    def drift(t: Any, x: Any, args: Any) -> Any:
        return jnp.stack(stratonovich_drift(problem, x))

    def diffusion(t: Any, x: Any, args: Any) -> Any:
        if problem == "Planar":
            column = jnp.stack([jnp.cos(x[0]), jnp.sin(x[1])])
            return lineax.FunctionLinearOperator(lambda w: column * w, noise_shape(problem, paths))
        return lineax.DiagonalLinearOperator(jnp.sqrt(x**2 + 1) if problem == "Sinh" else 0.3 * x)

    return diffrax.MultiTerm(diffrax.ODETerm(drift), diffrax.ControlTerm(diffusion, path))


def slow_rk(problem: str, paths: int, path: Any, h: Any, most: int) -> Any:
    terms = slow_rk_terms(problem, paths, path)
    start = jnp.stack([jnp.full(paths, value) for value in START[problem]])
    options: Any = {"adjoint": diffrax.ForwardMode(), "max_steps": most, "throw": False}
    return diffrax.diffeqsolve(terms, diffrax.SlowRK(), 0.0, 1.0, h, start, **options).ys[0]


def slow_rk_solver(problem: str, paths: int, steps: int) -> Solver:
    @jax.jit
    def solve(seed: Any) -> Any:
        key, shape = jax.random.key(seed, impl="rbg"), noise_shape(problem, paths)
        path = diffrax.UnsafeBrownianPath(shape, key, diffrax.SpaceTimeLevyArea)
        return slow_rk(problem, paths, path, 1 / steps, steps)

    return lambda seed: np.asarray(solve(seed))


class Table(diffrax.AbstractBrownianPath):
    """A Brownian path that is given on a grid, by W and its integral over time."""

    w: Any
    integral: Any
    t0: Any = 0.0
    t1: Any = 1.0

    @property
    def levy_area(self) -> Any:
        return diffrax.SpaceTimeLevyArea

    def evaluate(self, t0: Any, t1: Any = None, left: bool = True, use_levy: bool = False) -> Any:
        a, b = (jnp.round(t * (len(self.w) - 1)).astype(int) for t in (t0, t1))
        h, w = t1 - t0, self.w[b] - self.w[a]
        area = (self.integral[b] - self.integral[a]) / h - self.w[a] - w / 2
        return diffrax.SpaceTimeLevyArea(dt=h, W=w, H=area) if use_levy else w


def slow_rk_step(problem: str, state: list[float], normals: list[float], h: float) -> list[float]:
    """One step, from the normals of the increments and then those of their integrals over time."""
    m = noise_shape(problem, 1).shape[0]
    first, second = np.array(normals[: 2 * m]).reshape(2, m, 1)
    w, integral = np.zeros((2, round(1 / h) + 1, m, 1))
    w[1], integral[1] = math.sqrt(h) * first, h**1.5 / 2 * (first + ROOT_THIRD * second)
    terms = slow_rk_terms(problem, 1, Table(jnp.asarray(w), jnp.asarray(integral)))
    end = diffrax.diffeqsolve(terms, diffrax.SlowRK(), 0.0, h, h, jnp.array(state)[:, None]).ys[0]
    return [float(value) for value in end[:, 0]]


def slow_rk_errors(all_steps: list[int], paths: int) -> list[float]:
    """The mean errors on Planar, against numba's scheme on the same paths with far more steps."""
    most, parts = max(all_steps), 16
    h, rng = 1 / (most * parts), np.random.default_rng(1)
    reference = np.zeros((2, paths))
    w, integral = np.zeros((most + 1, 1, paths)), np.zeros((most + 1, 1, paths))
    for k in range(1, most + 1):
        w[k], integral[k] = w[k - 1], integral[k - 1]
        for u in rng.standard_normal((parts, 2, paths)):
            planar_step(reference, u, h)
            integral[k] += h * w[k] + h**1.5 / 2 * (u[0] + ROOT_THIRD * u[1])
            w[k] += math.sqrt(h) * u[0]
    solve = jax.jit(lambda w, integral, h: slow_rk("Planar", paths, Table(w, integral), h, most))
    ends = (np.asarray(solve(w, integral, 1 / steps)) for steps in all_steps)
    return [float(np.linalg.norm(end - reference, axis=0).mean()) for end in ends]

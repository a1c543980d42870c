"""The peers for the Asian option and for the basket's gradient."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import diffrax
import jax
import jax.numpy as jnp
import lineax
import QuantLib as ql

STOCKS = 12


def asian(paths: int) -> float:
    """Sobol points on a Brownian bridge. Like ours, it has no control variate."""
    start, year = ql.Date(1, 1, 2026), ql.Actual360()
    ql.Settings.instance().evaluationDate = start
    stock = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(100)),
        ql.YieldTermStructureHandle(ql.FlatForward(start, 0.05, year)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(start, ql.NullCalendar(), 0.2, year)),
    )
    dates = [start + days for days in range(6, 361, 6)]
    call, last = ql.PlainVanillaPayoff(ql.Option.Call, 100), ql.EuropeanExercise(dates[-1])
    option = ql.DiscreteAveragingAsianOption(ql.Average.Arithmetic, 0.0, 0, dates, call, last)
    # Its sequence leaves out the point at zero.
    settings = {"brownianBridge": True, "controlVariate": False, "requiredSamples": paths - 1}
    option.setPricingEngine(ql.MCDiscreteArithmeticAPEngine(stock, "lowdiscrepancy", **settings))
    return float(option.NPV())


class Increments(diffrax.AbstractPath):
    """Noise that is drawn as it is needed. diffrax's own fast path refuses reverse mode."""

    key: Any
    shape: tuple[int, int]
    steps: int
    t0: Any = 0.0
    t1: Any = 1.0

    def evaluate(self, t0: Any, t1: Any = None, left: bool = True) -> Any:
        key = jax.random.fold_in(self.key, jnp.round(t0 * self.steps).astype(int))
        return jax.random.normal(key, self.shape) / self.steps**0.5


def basket_gradient(steps: int, paths: int) -> Callable[[int], list[float]]:
    """From a seed to the price and its derivatives, in our order."""
    shape = (STOCKS + 1, paths)

    def price(inputs: list[Any], seed: Any) -> Any:
        sigma, weight, r, dividend, rho, strike, start = inputs

        def diffusion(t: Any, s: Any, args: Any) -> Any:
            def apply(w: Any) -> Any:
                return sigma[:, None] * s * (jnp.sqrt(rho) * w[-1] + jnp.sqrt(1 - rho) * w[:-1])

            return lineax.FunctionLinearOperator(apply, jax.ShapeDtypeStruct(shape, jnp.float64))

        noise = Increments(jax.random.key(seed, impl="rbg"), shape, steps)
        drift = diffrax.ODETerm(lambda t, s, args: (r - dividend) * s)
        terms = diffrax.MultiTerm(drift, diffrax.ControlTerm(diffusion, noise))
        # With a checkpoint for each step, nothing is run twice.
        adjoint = diffrax.RecursiveCheckpointAdjoint(checkpoints=steps)
        options: Any = {"adjoint": adjoint, "max_steps": steps, "throw": False}
        first = jnp.outer(start, jnp.ones(paths))
        end = diffrax.diffeqsolve(terms, diffrax.Euler(), 0.0, 1.0, 1 / steps, first, **options)
        return jnp.exp(-r) * jnp.maximum(weight @ end.ys[0] - strike, 0).mean()

    i = jnp.arange(STOCKS)
    inputs = [0.15 + i / 100, jnp.full(STOCKS, 1 / STOCKS), 0.05, 0.01, 0.4, 100.0, 89.0 + 2 * i]
    both = jax.jit(jax.value_and_grad(price))

    def solve(seed: int) -> list[float]:
        value, derivatives = both(inputs, seed)
        return [float(number) for number in jnp.hstack([value, *derivatives])]

    return solve

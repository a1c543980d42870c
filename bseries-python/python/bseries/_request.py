"""Gives each keyword its type and its shape. What the values mean is for the interpreter to check."""

from __future__ import annotations

import difflib
import math
import numbers
import os
from collections.abc import Callable, Collection, Mapping
from types import SimpleNamespace
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import Error
from ._progress import Bar

Array = NDArray[np.float64]
File = str | os.PathLike[str]
Number = float | np.integer[Any] | np.floating[Any]


class Common(TypedDict, total=False):
    """The keywords of every run."""

    sde: str | None
    set: Mapping[str, ArrayLike] | None
    table: Mapping[str, ArrayLike | File] | None
    from_: Number
    until: Number
    paths: Number | None
    seed: Number
    threads: Number | None
    guard: bool
    progress: bool | Callable[[int, int], object] | None


class PathOptions(Common, total=False):
    """Those of `Model.paths`."""

    method: str | None
    steps: Number | None
    dt: Number | None
    tolerance: Number | None
    times: ArrayLike | None
    every: Number | None
    first_path: Number | None
    vary: Mapping[str, ArrayLike] | None
    noise: ArrayLike | None
    antithetic: bool
    sobol: bool
    check: bool


class Options(PathOptions, total=False):
    """Those of `Model.simulate`."""

    gradient: bool
    covariance: bool
    quantiles: ArrayLike | None
    budget: Number | None


def array(name: str, value: Any, *dimensions: int) -> Array:
    """Real numbers of any type and layout, with one of so many `dimensions`."""
    if np.ma.is_masked(value):
        raise Error(f"`{name}` has masked entries; fill them in")
    try:
        given = np.asarray(value)
    except ValueError:
        raise Error(f"`{name}` has rows of different lengths") from None
    is_real = given.dtype.kind in "biuf" or (
        given.dtype.kind == "O" and all(isinstance(x, numbers.Real) for x in given.flat)
    )
    if not is_real:
        kind = type(value).__name__ if given.ndim == 0 else f"an array of {given.dtype}"
        raise TypeError(f"`{name}` takes real numbers, not {kind}")
    if dimensions and given.ndim not in dimensions:
        wanted = " or ".join(map(str, dimensions))
        raise Error(f"`{name}` has the shape {given.shape}, and must have {wanted} dimensions")
    try:
        return np.require(given, np.float64, ["ALIGNED", "ENSUREARRAY"])
    except OverflowError:
        raise Error(f"`{name}` has a number that is too large for a float") from None


def real(name: str, value: Any) -> float:
    number = array(name, value)
    if number.ndim:
        raise TypeError(f"`{name}` takes one number, not an array of the shape {number.shape}")
    if not math.isfinite(number):
        raise Error(f"`{name}` must be finite, not {number}")
    return float(number)


def count(name: str, value: Any) -> int:
    """It may be written as 1e6."""
    if isinstance(value, bool | np.bool_) or not isinstance(value, numbers.Real):
        raise TypeError(f"`{name}` takes a whole number, not {type(value).__name__}")
    number: Any = value
    if not 0 <= number < 2**64 or number != int(number):
        raise Error(f"`{name}` must be a whole number from 0 to 2^64 - 1, not {value}")
    return int(number)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"`{name}` takes True or False, not {value!r}")
    return bool(value)


def word(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"`{name}` takes a name, not {type(value).__name__}")
    return value


def listed(name: str, value: Any) -> list[float]:
    return [float(x) for x in array(name, value, 0, 1).flat]


def shares(name: str, value: Any) -> list[float]:
    all_shares = listed(name, value)
    if wrong := [share for share in all_shares if not 0 <= share <= 1]:
        raise Error(f"`{name}` takes shares from 0 to 1, such as 0.05, not {wrong[0]}")
    return all_shares


def table(name: str, value: Any) -> Array | File:
    if isinstance(value, str | os.PathLike):
        return value
    rows = array(name, value, 2)
    if rows.shape[1] not in (2, 3):
        raise Error(
            f"`{name}` has the shape {rows.shape}; give each point a row, with one or two "
            "arguments and then the value, as `numpy.column_stack([x, y])` does"
        )
    return rows


def named(convert: Callable[[str, Any], Any]) -> Callable[[str, Any], list[tuple[str, Any]]]:
    def each(name: str, values: Any) -> list[tuple[str, Any]]:
        if not hasattr(values, "items"):
            raise TypeError(f"`{name}` takes a dict by name, not {type(values).__name__}")
        return [(word(name, key), convert(f"{name}[{key!r}]", x)) for key, x in values.items()]

    return each


def progress(name: str, value: Any) -> Any:
    return value if callable(value) else Bar() if flag(name, value) else None


# Each keyword's conversion, and what stands for it if it is left out or `None`.
KEYWORDS: dict[str, tuple[Callable[[str, Any], Any], Any]] = {
    **dict.fromkeys(["method", "sde"], (word, None)),
    **dict.fromkeys(["dt", "tolerance"], (real, None)),
    **dict.fromkeys(["steps", "every", "paths", "first_path", "budget", "threads"], (count, None)),
    **dict.fromkeys(["antithetic", "sobol", "gradient", "covariance"], (flag, False)),
    **dict.fromkeys(["guard", "check"], (flag, True)),
    "from_": (real, 0.0),
    "until": (real, 1.0),
    "seed": (count, 0),
    "times": (listed, None),
    "quantiles": (shares, []),
    "set": (named(array), []),
    "vary": (named(lambda name, values: array(name, values, 1)), []),
    "table": (named(table), []),
    "noise": (lambda name, values: array(name, values, 1, 2, 3), None),
    "progress": (progress, None),
}


class Request(SimpleNamespace):
    """All the keywords, as the native part reads them."""

    noise: Any
    paths: int | None
    steps: int | None

    def __init__(self, call: str, known: Collection[str], given: Mapping[str, Any]) -> None:
        for name in given.keys() - known:
            near = difflib.get_close_matches(name.removeprefix("no_"), known, 1, 0.75)
            hint = f"did you mean `{near[0]}`?" if near else f"it has {', '.join(sorted(known))}"
            raise TypeError(f"`{call}` has no keyword `{name}`; {hint}")
        for name, (convert, default) in KEYWORDS.items():
            setattr(self, name, default if given.get(name) is None else convert(name, given[name]))
        for one, other in (("steps", "dt"), ("times", "every")):
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise Error(f"give `{one}` or `{other}`, not both")
        if self.every == 0:
            raise Error("`every` must be at least 1")
        # As in `numpy.arange(4) * 0.1`, rounding may put the last time beside the end.
        if self.times and math.isclose(self.times[-1], self.until, rel_tol=1e-15):
            self.times[-1] = self.until
        self.keep_quantiles = bool(self.quantiles)
        if self.noise is not None:
            self._stack_noise()

    def _stack_noise(self) -> None:
        """Puts one path below another, as the command's file has them.

        The interpreter would divide those rows in any way that fits, so the shape is held to here.
        """
        given = self.noise.shape
        paths, steps, processes = {1: (1, *given, 1), 2: (1, *given)}.get(len(given), given)
        wanted = self.steps
        if self.dt is not None and self.dt > 0:
            wanted = np.ceil((self.until - self.from_) / self.dt * (1 - 1e-12))
        if wanted not in (None, steps):
            raise Error(f"`noise` has the shape {given}, and so {steps} steps, not {wanted:.0f}")
        first = self.first_path or 0
        if self.paths is None:
            self.paths = len(self.vary[0][1]) if self.vary else max(paths - first, 1)
        if first + self.paths > paths:
            raise Error(
                f"`noise` has the shape {given}, and so no path {first + self.paths - 1}; give it "
                "by path, step and process, from path 0 on"
            )
        self.steps = steps if self.dt is None else None
        self.noise = self.noise.reshape(paths * steps, processes)

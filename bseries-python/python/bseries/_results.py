"""What runs give."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._display import Shown, Table, by_name, by_state, figure
from ._request import Array, File, Request, shares
from ._states import Named


class TrustWarning(UserWarning):
    """A result is not to be believed as it stands, or lacks a part."""


def asked_for(request: Request) -> dict[str, Any]:
    return {key: getattr(request, key) for key in ("seed", "from_", "until")}


def remarks(result: Ensemble | Estimate | Paths | Convergence) -> list[str]:
    return [f"note: {own}" for own in result.notes] + [f"warning: {own}" for own in result.warnings]


@dataclass(frozen=True, eq=False, repr=False)
class Statistics(Named, Shown):
    """A result over many paths, with what was run."""

    sde: str
    method: str
    paths: int
    seed: int
    from_: float
    until: float

    @property
    def states(self) -> list[str]:
        """The same as `names`, under the key of the command's JSON."""
        return self.names


@dataclass(frozen=True)
class Derivative:
    """That of an output's mean by one input. If it has a `refusal`, its numbers are NaN."""

    mean: float
    standard_error: float
    step_error: float
    refusal: str | None


@dataclass(frozen=True)
class Output:
    """The statistics of an `output`. The `gradient` is by name, and empty unless asked for."""

    mean: float
    standard_error: float
    step_error: float
    variance: float
    variance_step_error: float
    gradient: dict[str, Derivative]
    quantiles: tuple[float, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(Statistics):
    """The statistics of many paths. Its fields have the names of the command's JSON keys.

    Arrays are by state at the end time, in the order of `names`. `means` and `variances` have a row
    for each of the `times`, and `quantiles` one for each of the `probabilities`. A step error is
    NaN, and `trusted` is `None`, where nothing was checked.
    """

    steps: int
    steps_taken: int
    recoveries: int
    stopped: int
    mean_end_time: float
    mean: Array
    standard_error: Array
    step_error: Array
    variance: Array
    variance_step_error: Array
    covariance: Array | None
    times: Array
    means: Array
    variances: Array
    probabilities: Array
    quantiles: Array
    outputs: dict[str, Output]
    trusted: bool | None
    warnings: list[str]
    notes: list[str]
    _ensemble: _native.Ensemble

    @classmethod
    def _of(cls, ensemble: _native.Ensemble, asked: list[float], notes: list[str]) -> Ensemble:
        fields = ensemble.fields()
        n, outputs = len(fields["mean"]), {}
        quantiles = np.array([ensemble.quantile(share) for share in asked])
        quantiles = quantiles.reshape(len(asked), n + len(fields["outputs"]))
        for column, own in enumerate(fields["outputs"], n):
            name, gradient = own.pop("name"), own.pop("gradient")
            gradient = {by: Derivative(*numbers) for by, numbers in gradient}
            own_quantiles = tuple(quantiles[:, column].tolist())
            outputs[name] = Output(**own, gradient=gradient, quantiles=own_quantiles)
        for key in ("means", "variances", "covariance"):
            fields[key] = None if fields[key] is None else fields[key].reshape(-1, n)
        fields |= {"outputs": outputs, "quantiles": quantiles[:, :n]}
        fields["notes"] += notes
        return cls(**fields, probabilities=np.array(asked), _ensemble=ensemble)

    def with_quantiles(self, probabilities: ArrayLike) -> Ensemble:
        """The same result with other quantiles, if it has kept its distribution."""
        result = Ensemble._of(self._ensemble, shares("probabilities", probabilities), [])
        return replace(result, notes=self.notes)

    def merge(self, *others: Ensemble) -> Ensemble:
        """The result of all the paths, to the bit, from parts with different `first_path`."""
        for other in others:
            if not isinstance(other, Ensemble):
                raise TypeError(f"`merge` takes results, not {type(other).__name__}")
        try:
            whole = self._ensemble.merge([other._ensemble for other in others])
        except _native.Error as error:
            error.add_note(
                "Give each part a `first_path`, the first too, and else the same keywords."
            )
            raise
        return warned(Ensemble._of(whole, self.probabilities.tolist(), []))

    def save(self, path: File) -> None:
        """Writes the file that `bseries merge` and `Ensemble.load` read."""
        if str(path).lower().endswith((".npy", ".npz")):
            raise _native.Error("`save` writes JSON; for arrays, take `numpy.savez` on the fields")
        self._ensemble.save(path)

    @classmethod
    def load(cls, path: File) -> Ensemble:
        """Reads a file of `save`, or of the command's `--save`."""
        return warned(cls._of(_native.Ensemble.load(path), [], []))

    def _parts(self) -> tuple[str, list[Table], list[str]]:
        verdict = {True: "trusted", False: "NOT trusted", None: "not checked"}[self.trusted]
        title = (
            f"{self.sde} by {self.method}: {self.paths} paths of {self.steps} steps, "
            f"seed {self.seed}, at t = {self.until:g}; {verdict}"
        )
        fields = ["mean", "standard_error", "step_error", "variance"]
        tables = [
            by_state(self._names, fields, self),
            by_name("output", fields, self.outputs),
            *(by_name(f"{name} by", fields[:3], of.gradient) for name, of in self.outputs.items()),
        ]
        return title, tables, remarks(self)


@dataclass(frozen=True)
class Mean:
    """An output's mean to a given accuracy. Its `error` is that of sampling and of the steps."""

    mean: float
    error: float
    standard_error: float
    step_error: float
    variance: float


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Statistics):
    """Means to a given accuracy, by state and for each output. `levels` has steps and paths."""

    accuracy: float
    steps: int
    mean: Array
    error: Array
    standard_error: Array
    step_error: Array
    variance: Array
    outputs: dict[str, Mean]
    levels: list[tuple[int, int]]
    steps_taken: int
    recoveries: int
    trusted: bool
    warnings: list[str]
    notes: list[str]

    @classmethod
    def _of(cls, fields: dict[str, Any], request: Request, accuracy: float) -> Estimate:
        figures, names = fields.pop("figures").reshape(5, -1), fields.pop("outputs")
        n = figures.shape[1] - len(names)
        outputs = {name: Mean(*figures[:, n + k].tolist()) for k, name in enumerate(names)}
        keys = ("mean", "error", "standard_error", "step_error", "variance")
        fields |= dict(zip(keys, figures[:, :n], strict=True))
        fields |= asked_for(request)
        levels = fields["levels"]
        fields |= {"paths": sum(level[1] for level in levels), "steps": levels[-1][0]}
        return cls(**fields, accuracy=accuracy, outputs=outputs, trusted=not fields["warnings"])

    def _parts(self) -> tuple[str, list[Table], list[str]]:
        title = (
            f"{self.sde} by {self.method}: {self.paths} paths on "
            f"{len(self.levels)} levels of {self.levels[0][0]} to {self.levels[-1][0]} steps"
        )
        fields = ["mean", "error", "standard_error", "step_error", "variance"]
        states = by_state(self._names, fields, self)
        return title, [states, by_name("output", fields, self.outputs)], remarks(self)


@dataclass(frozen=True, eq=False, repr=False)
class Paths(Named, Shown):
    """Single paths. It unpacks to `times, states`, and the latter is by path, time and state.

    `paths["x"]` is one state or array of states. `outputs` has each path's own, if the times reach
    the end. A path that has stopped keeps its last state.
    """

    times: Array
    states: Array
    outputs: dict[str, Array]
    trusted: bool | None
    warnings: list[str]
    notes: list[str]

    @classmethod
    def _of(cls, fields: dict[str, Any], until: float) -> Paths:
        paths, times, names, ends = (fields.pop(k) for k in ("paths", "times", "outputs", "ends"))
        has_ends = times[-1] == until
        outputs = dict(zip(names, ends.reshape(paths, -1).T, strict=True)) if has_ends else {}
        states = fields.pop("states").reshape(paths, len(times), -1)
        return cls(**fields, times=times, states=states, outputs=outputs)

    def __iter__(self) -> Iterator[Array]:
        return iter((self.times, self.states))

    def __getitem__(self, key: str | int) -> Array:
        return self.select(key, self.states) if isinstance(key, str) else (*self,)[key]

    def _parts(self) -> tuple[str, list[Table], list[str]]:
        paths, times, states = self.states.shape
        span = f"from t = {self.times[0]:g} to {self.times[-1]:g}"
        return f"{paths} paths of {states} states, at {times} times {span}", [], remarks(self)


@dataclass(frozen=True, eq=False, repr=False)
class Convergence(Statistics):
    """The mean distance from the exact end state, or from that of `reference_steps` steps.

    Each array has an entry for each number of `steps`; the weak errors have a row by state.
    """

    strong_order: float
    exact: bool
    reference_steps: int | None
    steps: NDArray[np.int64]
    step_sizes: Array
    costs: Array
    errors: Array
    standard_errors: Array
    weak_errors: Array
    weak_standard_errors: Array
    slope: float
    recoveries: int
    warnings: list[str]
    notes: list[str]

    @classmethod
    def _of(cls, fields: dict[str, Any], request: Request) -> Convergence:
        for key in ("weak_errors", "weak_standard_errors"):
            fields[key] = fields[key].reshape(len(fields["steps"]), -1)
        return cls(**fields, **asked_for(request))

    def _parts(self) -> tuple[str, list[Table], list[str]]:
        steps = self.reference_steps
        reference = f"a run of {steps} steps" if steps else "the exact solution"
        columns = zip(self.steps, self.step_sizes, self.errors, self.standard_errors, strict=True)
        rows = [[str(count), *map(figure, numbers)] for count, *numbers in columns]
        slope = f"slope {self.slope:.2f}; the proven strong order is {self.strong_order:g}"
        title = f"{self.sde} by {self.method}: {self.paths} paths against {reference}"
        return title, [(["steps", "h", "error", "standard error"], rows)], [slope, *remarks(self)]


Warned = TypeVar("Warned", Ensemble, Estimate, Paths, Convergence)


def warned(result: Warned) -> Warned:
    """Raises its warnings, at the line that called the caller."""
    for warning in result.warnings:
        warnings.warn(warning, TrustWarning, stacklevel=3)
    return result

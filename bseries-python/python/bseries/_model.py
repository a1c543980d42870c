"""A text, and all that can be asked of it."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._native import Error
from ._progress import Bar
from ._report import Report, Verbatim
from ._request import (
    Common,
    File,
    Options,
    PathOptions,
    Request,
    array,
    count,
    listed,
    named,
    real,
    word,
)
from ._results import Convergence, Ensemble, Estimate, Paths, warned

Answer = TypeVar("Answer")


def run(work: Callable[..., Answer], request: Request, *more: Any) -> Answer:
    try:
        return work(request, *more)
    except Error as error:
        if str(error).startswith("`noise`: it has"):
            error.add_note("An array of several paths has three axes: path, step and process.")
        raise
    finally:
        if isinstance(request.progress, Bar):
            request.progress.clear()


class Model:
    """Some `sde` and `method` items, whose claims are proven as they are read.

    The text is that of a `.bseries` file. Without one, it knows only the published methods.
    Rejected text, a request that does not fit it and a failed run all raise `bseries.Error`.
    """

    def __init__(self, text: str | None = None) -> None:
        if not isinstance(text, str | None):
            raise TypeError(f"`Model` takes a text, not {type(text).__name__}; see `Model.load`")
        if text and "{" not in text and os.path.isfile(text):
            raise Error(f"`{text}` is the name of a file; read it with `Model.load`")
        self._model = _native.Model([] if text is None else [("the text", text)], [])

    @classmethod
    def load(cls, *files: File) -> Model:
        """The items of some files, read as one."""
        model = cls.__new__(cls)
        model._model = _native.Model.load([os.fspath(file) for file in files])
        return model

    def __getstate__(self) -> Any:
        """It holds its tables, so another machine needs none of its files."""
        files, tables = self._model.contents()
        return [(str(p), text) for p, text in files], [(str(p), np.array(t)) for p, t in tables]

    def __setstate__(self, state: Any) -> None:
        self._model = _native.Model(*state)

    def __repr__(self) -> str:
        text = "\n".join(text for _, text in self._model.contents()[0])
        items = re.findall(r"\b(?:sde|method)\s+\w+(?=\s*(?:\{|for\b))", re.sub(r"//.*", "", text))
        return f"<bseries.Model: {', '.join(items) or 'the published methods'}>"

    @overload
    def simulate(self, *, accuracy: None = None, **options: Unpack[Options]) -> Ensemble: ...
    @overload
    def simulate(self, *, accuracy: float, **options: Unpack[Options]) -> Estimate: ...
    def simulate(
        self, *, accuracy: float | None = None, **options: Unpack[Options]
    ) -> Ensemble | Estimate:
        """Runs many paths, and gives their statistics, with a `TrustWarning` if they are off.

        from_, until : The span; by default from 0 to 1.
        steps, dt : Equal steps. Without either, they are halved until the result is trusted.
        tolerance : Halves single steps, for an error of about this times the size of each state.
        paths, seed : By default 1,000 paths of seed 0.
        first_path : Makes this a part of a larger run, for `Ensemble.merge`; 0 for the first.
        accuracy, budget : Chooses steps and paths for this error, in at most so many steps.
            The result is then an `Estimate`.
        method, sde : The items to run, if there is a choice. A published method may be named.
        set : Parameters and start values by name: a number, or all the entries of an array.
        vary : The same with a value for each path.
        table : Tables by name: rows of one or two arguments and a value, or a CSV file.
        noise : Wiener increments by path, step and process; or for one path without its axis.
        antithetic, sobol : Mirrored paths; scrambled Sobol points.
        times, every : Also keeps means and variances at these times, or at every so many steps.
        quantiles, covariance : Also keeps the quantiles at these shares; the covariance.
        gradient : Also gives the derivatives of each output by all parameters and start values.
        guard, check : `False` keeps unsound steps; does not estimate the error of the steps.
        threads : The most threads. The result is the same for any number.
        progress : `True` for a bar, or a function of the work that is done and of all of it.
        """
        request = Request("simulate", Options.__annotations__, options)
        if accuracy is not None:
            target = real("accuracy", accuracy)
            return warned(Estimate._of(run(self._model.accuracy, request, target), request, target))
        if request.budget is not None:
            raise Error("`budget` is that of an `accuracy`; give one, or leave it out")
        ensemble, notes = run(self._model.simulate, request)
        return warned(Ensemble._of(ensemble, request.quantiles, notes))

    def paths(self, **options: Unpack[PathOptions]) -> Paths:
        """Gives each path at each step, or at `times`: `times, states = model.paths(paths=8)`.

        The keywords and the paths are those of `simulate`.
        """
        request = Request("paths", PathOptions.__annotations__, options)
        if request.times == []:
            raise Error("`times` is empty; give at least one")
        if request.times is None and request.every is None:
            request.every = 1
        return warned(Paths._of(run(self._model.paths, request), request.until))

    @overload
    def converge(
        self,
        *,
        method: str | None = None,
        steps: ArrayLike | None = None,
        dt: ArrayLike | None = None,
        **options: Unpack[Common],
    ) -> Convergence: ...
    @overload
    def converge(
        self,
        *,
        method: list[str] | tuple[str, ...],
        steps: ArrayLike | None = None,
        dt: ArrayLike | None = None,
        **options: Unpack[Common],
    ) -> list[Convergence]: ...
    def converge(
        self,
        *,
        method: str | list[str] | tuple[str, ...] | None = None,
        steps: ArrayLike | None = None,
        dt: ArrayLike | None = None,
        **options: Unpack[Common],
    ) -> Convergence | list[Convergence]:
        """Measures the error with each number of `steps`, or each size `dt`, on the same paths.

        The default is 16 to 256 steps. A list of methods gives a list of results. The other
        keywords are those of `simulate`.
        """
        request = Request("converge", Common.__annotations__, options)
        if steps is not None and dt is not None:
            raise Error("give `steps` or `dt`, not both")
        sizes = [] if dt is None else listed("dt", dt)
        usual = [16, 32, 64, 128, 256] if dt is None else []
        counts = usual if steps is None else [count("steps", n) for n in listed("steps", steps)]
        is_list, studies = isinstance(method, list | tuple), []
        for name in method if isinstance(method, list | tuple) else [method]:
            request.method = None if name is None else word("method", name)
            study = Convergence._of(run(self._model.converge, request, counts, sizes), request)
            studies.append(warned(study))
            request.sde = study.sde
        return studies if is_list else studies[0]

    def check(self) -> str:
        """Says what has been proven of each item, and what a step costs."""
        return Verbatim(self._model.analyse("check", "text", (None, None), [], None)[0])

    def derive(self, method: str | None = None, *, sde: str | None = None) -> Report:
        """The complete formula of each method, or of one; it may be a published one."""
        return self._report("derive", method, sde, None, None)

    def errors(
        self,
        method: str | None = None,
        *,
        sde: str | None = None,
        set: Mapping[str, float] | None = None,
    ) -> Report:
        """The leading terms of each method's error, and their norm at the values that are `set`."""
        return self._report("errors", method, sde, set, None)

    def stability(
        self,
        method: str | None = None,
        *,
        sde: str | None = None,
        set: Mapping[str, float] | None = None,
        at: tuple[complex, float] | None = None,
    ) -> Report:
        """The mean-square stability on dX = λX dt + μX dW, with its factor `at` (λh, μ²h)."""
        if at is None:
            return self._report("stability", method, sde, set, None)
        if np.shape(at) != (2,):
            raise Error("`at` takes λh and μ²h, as in `at=(-3, 1)`")
        z = array("at", [np.real(at[0]), np.imag(at[0])])
        point = (real("at", z[0]), real("at", z[1]), real("at", at[1]))
        return self._report("stability", method, sde, set, point)

    def _report(self, verb: str, method: Any, sde: Any, set: Any, at: Any) -> Report:
        choice = (
            None if method is None else word("method", method),
            None if sde is None else word("sde", sde),
        )
        values = [] if set is None else named(real)("set", set)
        return Report(partial(self._analyse, verb, choice, values, at))

    def _analyse(
        self, verb: str, choice: Any, values: Any, at: Any, notation: str
    ) -> tuple[str, str | None]:
        return self._model.analyse(verb, notation, choice, values, at)

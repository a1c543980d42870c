"""The names of a model's states, and where each lies in an array of them all."""

from __future__ import annotations

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from ._native import Error, Names
from ._request import Array, array


@dataclass(frozen=True, eq=False, repr=False)
class Named:
    """A result whose arrays have the states along their last axis."""

    _names: Names

    @property
    def names(self) -> list[str]:
        """The name of each state, such as `x` or `u[2, 0]`, in the order of every array."""
        return self._names.first(self._names.count())

    def select(self, name: str, values: ArrayLike) -> Array:
        """The part of `values` that is of one state or array of states, in the shape of that.

        `end.select("u", end.mean)` is the mean of the field `u`.
        """
        values, count = array("values", values), self._names.count()
        if values.shape[-1:] != (count,):
            raise Error(f"`values` has the shape {values.shape}, and there are {count} states")
        arrays = self._names.arrays()
        for own, first, shape in arrays:
            if own == name:
                part = values[..., first : first + math.prod(shape)]
                return part.reshape(*values.shape[:-1], *shape) if shape else part[..., 0]
        known = ", ".join(f"`{own[0]}`" for own in arrays[:12])
        raise KeyError(f"there is no state or array `{name}`; there are {known}")

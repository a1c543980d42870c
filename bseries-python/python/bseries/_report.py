"""What is said of a method without running it."""

from __future__ import annotations

import html
import json
from collections.abc import Callable
from functools import cached_property
from typing import Any


class Report:
    """The answer of `derive`, `errors` or `stability`. A notebook typesets its formulas."""

    def __init__(self, write: Callable[[str], tuple[str, str | None]]) -> None:
        self._write = write
        text, note = write("text")
        self._note = f"\nnote: {note}\n" if note else ""
        #: As the command prints it. That of `derive` is valid input.
        self.text = text

    @cached_property
    def latex(self) -> str:
        """A whole LaTeX document."""
        return self._write("latex")[0]

    @cached_property
    def data(self) -> Any:
        """The command's JSON, as lists and dicts."""
        return json.loads(self._write("json")[0])

    def __repr__(self) -> str:
        return (self.text + self._note).rstrip()

    def _repr_markdown_(self) -> str:
        return self._write("markdown")[0] + self._note


class Verbatim(str):
    """Text that a prompt or a notebook shows as it is."""

    def __repr__(self) -> str:
        return self.rstrip()

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self)}</pre>"

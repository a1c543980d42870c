"""Tables for a terminal and for a notebook."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping, Sequence
from typing import Any

from ._native import Names

# A heading, and a cell for each column.
Table = tuple[Sequence[str], Sequence[Sequence[str]]]

# A table shows no more rows than these.
ROWS = 20


def figure(value: float, error: float = math.nan) -> str:
    """Three digits; or for a mean, enough that it does not hide its `error`."""
    if math.isnan(value):
        return "-"
    if math.isnan(error):
        return f"{value:.3g}"
    ratio = abs(value) / error if error > 0 else math.inf
    return f"{value:.{int(min(max(math.log10(max(ratio, 1)) + 3, 6), 15))}g}"


def table(kind: str, names: list[str], columns: Mapping[str, Any]) -> Table:
    """A row for each of the first `names`. The first column has means, the second their errors."""
    rows = [
        [name, figure(mean, 0 if math.isnan(error) else error), *map(figure, (error, *others))]
        for name, mean, error, *others in zip(names[:ROWS], *columns.values(), strict=False)
    ]
    if (more := len(columns["mean"]) - ROWS) > 0:
        rows.append([f"and {more} more", *[""] * len(columns)])
    return [kind, *(field.replace("_", " ") for field in columns)], rows


def by_state(names: Names, fields: Sequence[str], result: object) -> Table:
    return table("state", names.first(ROWS), {field: getattr(result, field) for field in fields})


def by_name(kind: str, fields: Sequence[str], items: Mapping[str, object]) -> Table:
    columns = {field: [getattr(item, field) for item in items.values()] for field in fields}
    return table(kind, list(items), columns)


class Shown:
    """A result that shows itself as a title, some tables and some remarks."""

    def _parts(self) -> tuple[str, list[Table], list[str]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        title, tables, remarks = self._parts()
        blocks = [title]
        for head, rows in tables:
            widths = [max(map(len, column)) for column in zip(head, *rows, strict=True)]
            lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in (head, *rows))
            blocks += ["\n".join(lines)] if rows else []
        return "\n\n".join(blocks + ["\n".join(remarks)] * bool(remarks))

    def _repr_html_(self) -> str:
        def tagged(tag: str, texts: Sequence[str]) -> str:
            return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

        title, tables, remarks = self._parts()
        page = tagged("p", [title])
        for head, rows in tables:
            body = "".join(f"<tr>{tagged('td', row)}</tr>" for row in rows)
            page += f"<table><tr>{tagged('th', head)}</tr>{body}</table>" if rows else ""
        return page + tagged("p", remarks)

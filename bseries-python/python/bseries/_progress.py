"""A bar for long runs."""

import sys
import time


class Bar:
    """Shows progress on the standard error stream, once a run has taken a while."""

    def __init__(self) -> None:
        self._start, self._width = time.monotonic(), 0

    def __call__(self, done: int, total: int) -> None:
        if time.monotonic() - self._start > 0.2:
            line = f"[{'#' * (30 * done // total):30}] {100 * done // total}%"
            print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)
            self._width = max(self._width, len(line))

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)

"""Lays out results as Markdown and SVG, and puts them into docs/performance.md."""

from __future__ import annotations

import math
import os
import platform
import re
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from harness import ROOT, USER

PAGE = ROOT / "docs" / "performance.md"
PLOT = ROOT / "docs" / "work-precision.svg"

Curve = list[tuple[float, float]]  # microseconds for a path, and the mean error


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    return f"{value:,.{max(0, 2 - math.floor(math.log10(value)))}f}"


def table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


@dataclass(frozen=True)
class Target:
    bound: float
    at_least: bool

    def __str__(self) -> str:
        return f"{'≥' if self.at_least else '≤'} {self.bound:g}"

    def verdict(self, value: float) -> str:
        met = value >= self.bound if self.at_least else value <= self.bound
        return "met" if met else "**missed**"


def row(name: str, target: Target, value: float) -> list[str]:
    return [name, str(target), figure(value), target.verdict(value)]


def machine(*peers: str) -> str:
    """The date and the processor, with the versions of the Rust crates and these Python `peers`."""
    processor, info = platform.machine(), Path("/proc/cpuinfo")
    pattern = r"cpu family\s*: (\d+)\nmodel\s*: (\d+)\nmodel name\s*: (.*)"
    if found := re.search(pattern, info.read_text() if info.exists() else ""):
        processor = f"{found[3]} (family {found[1]}, model {found[2]})"
    rust = subprocess.check_output(["rustc", "--version"], text=True).split()[1]
    lock = (USER / "Cargo.lock").read_text()
    crates = re.findall(r'name = "(bseries|rand|rand_distr)"\nversion = "(.*)"', lock)
    tools = [("Rust", rust)]
    if peers:
        tools += [*crates, ("Python", platform.python_version()), *((p, version(p)) for p in peers)]
    return (
        f"Measured on {time.strftime('%Y-%m-%d')}: {processor}, {os.cpu_count()} cores, "
        f"{platform.system()}.\n{', '.join(' '.join(tool) for tool in tools)}."
    )


def publish(name: str, text: str, write: bool) -> None:
    """Prints a section, and replaces what stands between its markers, if the page has them."""
    print(f"{text}\n", flush=True)
    begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
    page = PAGE.read_text(encoding="utf-8")
    if write and begin in page:
        before, rest = page.split(begin)
        PAGE.write_text(f"{before}{begin}\n{text}\n{end}{rest.split(end)[1]}", encoding="utf-8")


def plot(curves: dict[str, Curve], level: float, core: str) -> str:
    """Error against time on logarithmic axes, with a dashed line at the error `level`."""
    left, right, top, bottom = 70, 560, 40, 390
    colours = ["#999999", "#e69f00", "#0072b2", "#56b4e9", "#009e73", "#d55e00"]
    times, errors = zip(*(point for curve in curves.values() for point in curve), strict=True)
    (x0, x1), (y0, y1) = (
        (math.floor(math.log10(min(values))), math.ceil(math.log10(max(values))))
        for values in (times, errors)
    )

    def x(value: float) -> float:
        return round(left + (math.log10(value) - x0) / (x1 - x0) * (right - left), 1)

    def y(value: float) -> float:
        return round(bottom - (math.log10(value) - y0) / (y1 - y0) * (bottom - top), 1)

    def text(at_x: float, at_y: float, anchor: str, words: str, more: str = "") -> str:
        return f'<text x="{at_x}" y="{at_y}" text-anchor="{anchor}"{more}>{words}</text>'

    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" width="740" height="445" viewBox="0 0 740 445"',
        ' font-family="sans-serif" font-size="13"><rect width="740" height="445" fill="white"/>',
        text(
            315, 24, "middle", f"Work and precision on Planar, one {core} core", ' font-size="15"'
        ),
        text(315, 432, "middle", "time for one path (µs)"),
        text(-215, 20, "middle", "mean error at t = 1", ' transform="rotate(-90)"'),
    ]
    for tick in (10.0**power for power in range(x0, x1 + 1)):
        parts.append(f'<path d="M{x(tick)} {top}V{bottom}" stroke="#ddd"/>')
        parts.append(text(x(tick), bottom + 18, "middle", f"{tick:g}"))
    for power in range(y0, y1 + 1):
        parts.append(f'<path d="M{left} {y(10.0**power)}H{right}" stroke="#ddd"/>')
        parts.append(text(left - 8, y(10.0**power) + 4, "end", f"1e{power}"))
    parts.append(f'<path d="M{left} {y(level)}H{right}" stroke="#333" stroke-dasharray="5 4"/>')
    for row, ((name, curve), colour) in enumerate(zip(curves.items(), colours, strict=True)):
        points, pen = [(x(t), y(e)) for t, e in curve], f'stroke="{colour}" stroke-width="2"'
        line = " ".join(f"{a},{b}" for a, b in points)
        parts.append(f'<polyline points="{line}" fill="none" {pen}/>')
        parts += [f'<circle cx="{a}" cy="{b}" r="3" fill="{colour}"/>' for a, b in points]
        parts.append(f'<path d="M{right + 14} {top + 10 + 22 * row}h22" {pen}/>')
        parts.append(text(right + 42, top + 14 + 22 * row, "start", name))
    return "\n".join([*parts, "</svg>\n"])

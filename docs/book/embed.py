"""An mdBook preprocessor that brings in what the manual links to outside docs/.

Links are written for the repository, and a book holds only docs/. So the README becomes the first
page, and any other file is embedded in the page that shows it or links to it.
"""

import base64
import html
import json
import re
import sys
from pathlib import Path

LINK = re.compile(r"(!?)\[([^\[\]]*)\]\(([^()#\s]*)(#[^()\s]*)?\)")
CODE = re.compile(r"(^```.*?^```$)", re.DOTALL | re.MULTILINE)


def relink(text: str, folder: Path, root: Path) -> str:
    """The text of a page in this folder, with links that work in the book."""

    def link(match: re.Match[str]) -> str:
        image, label, target, anchor = match.groups("")
        file = (folder / target).resolve()
        if not target or ":" in target:
            return match[0]
        if not file.is_file():
            sys.exit(f"{match[0]} does not lead to a file")
        if file == root / "README.md":
            return f"[{label}](index.md{anchor})"
        if root / "docs" in file.parents:
            return f"{image}[{label}]({file.relative_to(root / 'docs').as_posix()}{anchor})"
        data = base64.b64encode(file.read_bytes()).decode()
        if image:
            return f"![{label}](data:image/svg+xml;base64,{data})"
        name = html.escape(file.name)
        return (
            f'<a download="{name}" href="data:application/octet-stream;base64,{data}">{label}</a>'
        )

    parts = CODE.split(text)
    parts[::2] = [LINK.sub(link, prose) for prose in parts[::2]]
    return "".join(parts)


def main() -> None:
    context, book = json.load(sys.stdin.buffer)
    root = Path(context["root"]).resolve()
    for item in book["items"]:
        if "Chapter" in item:
            page = item["Chapter"]
            page["content"] = relink(page["content"], root / "docs", root)
    readme = {
        "name": "Overview",
        "content": relink((root / "README.md").read_text(encoding="utf-8"), root, root),
        "path": "index.md",
        "sub_items": [],
        "parent_names": [],
    }
    book["items"].insert(0, {"Chapter": readme})
    json.dump(book, sys.stdout)


# mdBook first calls with `supports RENDERER`, and takes success for a yes.
if len(sys.argv) == 1:
    main()

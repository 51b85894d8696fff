"""The manual's pages, and the examples on them."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def text_of(page, heading=None):
    """The whole page, or its section under that heading of the second level."""
    text = page.read_text(encoding="utf-8")
    return text.split(f"\n## {heading}\n")[1].split("\n## ")[0] if heading else text


def prose_of(page, heading=None):
    return _BLOCK.sub("", text_of(page, heading))


def blocks_of(page, language, heading=None):
    return [code for kind, code in _BLOCK.findall(text_of(page, heading)) if kind == language]

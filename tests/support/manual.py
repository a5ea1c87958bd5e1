"""The pages of the manual, and their examples."""

import re

import pytest

from support.running import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page, language):
    return [text for marked, text in FENCED.findall(page.read_text(encoding="utf-8")) if marked == language]


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def examples(language):
    return [
        pytest.param(text, id=f"{page.name}-{number}")
        for page in PAGES
        for number, text in enumerate(blocks(page, language), 1)
    ]

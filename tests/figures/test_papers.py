"""The gallery and the reproduction table."""

import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
sys.path.append(str(ROOT))  # `papers` is not installed

from papers import studies  # noqa: E402
from papers.claims import CLAIMS  # noqa: E402
from papers.claims.measures import Claim  # noqa: E402
from papers.gallery import PICTURES  # noqa: E402
from papers.reproduction import judge, read_stated  # noqa: E402

FIGURES = {"nakamura": (1, 4), "shkarayev-zia": (1, 5), "lopez-pintado": (1, 7), "feld-hartmann": (2, 28)}


@pytest.mark.parametrize("paper", studies.PAPERS)
def test_the_gallery_has_every_data_figure(paper):
    numbers = set()
    for _, label, name, figure, _ in (picture for picture in PICTURES if picture[0] == paper):
        first, last = re.match(r"(\d+)(?:(?:–|, )(\d+))?", label).groups()
        numbers |= set(range(int(first), int(last or first) + 1))
        assert studies.Config(paper, name).path.exists()
        assert (ROOT / "results" / "gallery" / f"{paper}-{name}-{figure}.png").exists()
    assert sorted(numbers) == list(range(FIGURES[paper][0], FIGURES[paper][1] + 1))


def test_the_table_has_every_claim():
    page = (ROOT / "results" / "reproduction.md").read_text(encoding="utf-8")
    assert [claim.quantity for claim in CLAIMS if f"| {claim.quantity} | {claim.stated} |" not in page] == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.1763(2)", (0.1763, 2e-4)),
        ("−50(4)", (-50, 4)),
        ("1.00(0)", (1, 0.005)),
        ("0.25 (Eq. 3)", (0.25, 0.005)),
    ],
)
def test_stated_numbers_are_read(text, expected):
    assert read_stated(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("stated", "measured", "like_ours", "reduced", "verdict"),
    [
        ("1.00(3)", (1.1, 0.04), False, False, "yes, 2.0σ"),
        ("1.00(3)", (1.2, 0.04), False, False, "**no**, 4.0σ"),
        ("1.00(3)", (1.2, 0.04), False, True, "not at this size, 4.0σ"),
        ("1.00000", (1.2, 0.1), True, False, "yes, 1.4σ"),
        ("0.24(24)", (1, 48), False, False, "undetermined"),
        ("about 100", (112, 1), False, False, "**no**, 12%"),
        ("all", ("3 of 4", False), False, False, "**no**"),
    ],
)
def test_verdicts(stated, measured, like_ours, reduced, verdict):
    assert judge(Claim(None, "x", stated, None, like_ours), measured, reduced)[1] == verdict

"""A page's text, with the parts that are generated filled in."""

from booktools import ROOT, citations
from booktools.reference import library_reference


def filled_in(text: str, *, website: bool) -> str:
    """Replace each marker comment by what it stands for."""
    generated = {
        "<!-- library reference -->": library_reference,
        "<!-- reference list -->": lambda: citations.reference_list(
            citations.works(), targets=website
        ),
        "<!-- data credits -->": lambda: (
            (ROOT / "data" / "README.md").read_text("utf-8").split("\n", 1)[1]
        ),
    }
    for marker, write in generated.items():
        if marker in text:
            text = text.replace(marker, write())
    return text

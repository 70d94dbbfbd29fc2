"""The figure and the page that show an assessment."""

import warnings
from html import escape
from pathlib import Path
from typing import IO, Any

import pandas as pd
from matplotlib.figure import Figure

from popdyn_lib.decide import wording
from popdyn_lib.decide.assessment import Assessment
from popdyn_lib.decide.percent import percent_change
from popdyn_lib.display.plots import plot_fit


def plot_assessment(result: Assessment) -> Figure:
    """The counts and the fitted abundance, under the population's name and its trend."""
    fit, level = result.fit, result.level
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    ax = plot_fit(fit, figure.subplots(), level=level)
    low, high = map(wording.percent, percent_change(fit.interval(level)))
    trend = f"{wording.percent(percent_change(fit.trend))} a year"
    finding = f"{trend} ({100 * level:g}% interval {low} to {high}): {fit.verdict(level)}"
    ax.set_title(f"{short(result.name, 70)}\n{finding}".strip(), parse_math=False)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def tables(result: Assessment) -> str:
    """The four fits, and any Red List probabilities, as HTML."""
    html = _table("The four fits", wording.fits_table(result.to_frame(), result.level))
    if result.red_list:
        html += _table("Red List probabilities", wording.red_list_table(result.red_list))
    return html


def save(figure: Figure, file: Path | IO[bytes], **options: Any) -> None:
    """Save a figure that may hold a user's text."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a letter that the font lacks shows as a box
        figure.savefig(file, **options)


def short(name: str, length: int) -> str:
    """A name that fits in a figure."""
    return name if len(name) <= length else f"{name[: length - 1]}…"


def _table(title: str, table: pd.DataFrame) -> str:
    return f"<p><strong>{escape(title)}</strong></p>{table.to_html(border=0)}"

"""The figures of ``--plot``. Nothing else in the command imports matplotlib."""

from pathlib import Path

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from popdyn_lib.decide.assessment import Assessment
from popdyn_lib.display.assessment import plot_assessment, save, short
from popdyn_lib.display.style import COLOURS, use_style

MOST_POPULATIONS = 100
_DPI = 200


def save_assessment(result: Assessment, path: Path) -> None:
    """Save one population's counts and fitted abundance."""
    with mpl.rc_context():
        use_style()
        save(plot_assessment(result), path, dpi=_DPI)


def save_trends(table: pd.DataFrame, level: float, path: Path) -> None:
    """Save each population's trend and interval, the steepest decline first."""
    if len(table) > MOST_POPULATIONS:
        raise ValueError(
            f"--plot can show {MOST_POPULATIONS} populations, and there are {len(table):,}. Leave "
            "it out, or choose some with --where."
        )
    table, places = table.sort_values("trend"), range(len(table))
    with mpl.rc_context():
        use_style()
        figure = Figure(figsize=(7, 1.2 + 0.25 * len(table)))
        ax = figure.subplots()
        ax.axvline(0, color=COLOURS["counts"], lw=1)
        ax.hlines(places, table["trend_low"], table["trend_high"], color=COLOURS["egss"])
        ax.plot(table["trend"], places, "o", color=COLOURS["egss"])
        ax.set_yticks(places, [short(name, 40) for name in table["population"]], parse_math=False)
        ax.set_ylim(len(table) - 0.5, -0.5)
        ax.set_xlabel(f"Trend (per year), with its {100 * level:g}% interval")
        save(figure, path, dpi=_DPI)

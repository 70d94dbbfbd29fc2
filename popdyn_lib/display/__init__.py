"""Figure style, plots and explorers."""

from popdyn_lib.display.explorer import Explorer, Slider
from popdyn_lib.display.plots import log_axis, plot_boxes, plot_counts, plot_fit
from popdyn_lib.display.style import COLOURS, SHADES, use_style

__all__ = [
    "COLOURS",
    "Explorer",
    "SHADES",
    "Slider",
    "log_axis",
    "plot_boxes",
    "plot_counts",
    "plot_fit",
    "use_style",
]

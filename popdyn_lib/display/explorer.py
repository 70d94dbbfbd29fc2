"""Explorers: a figure and a line of text that follow some sliders."""

import io
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from html import escape
from typing import Any

import ipywidgets as widgets
import matplotlib.pyplot as plt
import numpy as np
from IPython.display import display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image


class Slider:
    """A labelled choice among a few values, which begins at ``start`` or else at the first.

    ``values`` may be a mapping from the text to show to the value to pass.
    """

    def __init__(
        self, label: str, values: Sequence[Any] | Mapping[str, Any], start: Any = None
    ) -> None:
        self.label = label
        if isinstance(values, Mapping):
            self.texts, self.values = list(values), list(values.values())
        else:
            self.values = list(values)
            self.texts = [v if isinstance(v, str) else f"{v:,g}" for v in self.values]
        if len(self.values) < 2:
            raise ValueError(f"the slider {label!r} needs at least two values.")
        if start is not None and start not in self.values:
            raise ValueError(f"the slider {label!r} must start at one of its values, not {start}.")
        self.start = 0 if start is None else self.values.index(start)


class Explorer:
    """Sliders that redraw a figure. End a notebook cell with one to show it.

    ``draw`` takes one keyword argument for each slider, and returns a new figure and a sentence
    about it. ``alt`` describes the figure for a reader who cannot see it.
    """

    def __init__(
        self, draw: Callable[..., tuple[Figure, str]], *, alt: str, **sliders: Slider
    ) -> None:
        self.draw, self.alt, self.sliders = draw, alt, sliders
        self.start = tuple(slider.start for slider in sliders.values())
        self._places: list[Any] = []

    def frame(self, positions: Sequence[int]) -> tuple[Image.Image, str]:
        """The picture and the sentence, with the sliders at these positions."""
        chosen = zip(self.sliders.items(), positions, strict=True)
        figure, text = self.draw(**{name: slider.values[i] for (name, slider), i in chosen})
        plt.close(figure)
        # The first frame's layout is kept, so the axes stay still and later frames draw faster.
        if len(self._places) == len(figure.axes):
            figure.set_layout_engine("none")
            for ax, place in zip(figure.axes, self._places, strict=True):
                ax.set_position(place)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        self._places = [ax.get_position(original=True).frozen() for ax in figure.axes]
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"), text

    def widget(self) -> widgets.VBox:
        """The live version, for a notebook with a running kernel."""
        controls = [
            widgets.SelectionSlider(
                options=slider.texts,
                index=slider.start,
                description=slider.label,
                style={"description_width": "15em"},
                layout={"width": "100%", "max_width": "44em"},
            )
            for slider in self.sliders.values()
        ]
        # Swapping the bytes of one image does not flicker, as clearing an output would.
        picture = widgets.Image(layout={"width": "100%", "max_width": "800px"})
        sentence = widgets.HTML(layout={"min_height": "4.5em", "max_width": "800px"})

        @lru_cache(maxsize=128)
        def encoded(positions: tuple[int, ...]) -> tuple[bytes, str]:
            image, text = self.frame(positions)
            file = io.BytesIO()
            image.save(file, "png", compress_level=2)
            # An image widget takes no alt text, so the description travels with the sentence.
            alt = f'<span role="img" aria-label="{escape(self.alt)}"></span>'
            return file.getvalue(), f'{alt}<p style="line-height:1.4">{escape(text)}</p>'

        def redraw(_: object = None) -> None:
            picture.value, sentence.value = encoded(tuple(control.index for control in controls))

        redraw()
        for control in controls:
            control.observe(redraw, "index")
        return widgets.VBox([*controls, picture, sentence])

    def _ipython_display_(self) -> None:
        display(self.widget())

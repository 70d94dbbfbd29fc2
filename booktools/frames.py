"""Explorers for the website: every frame drawn in advance, behind native sliders."""

import hashlib
import io
import itertools
import json
from html import escape
from pathlib import Path

import numpy as np
from PIL import Image

from popdyn_lib.display import Explorer

FOLDER = "_explorers"


def static_html(explorer: Explorer, site: Path) -> str:
    """Save an explorer's frames in the site, and return the HTML that course.js brings to life."""
    sizes = [len(slider.values) for slider in explorer.sliders.values()]
    width, height = explorer.frame(explorer.start)[0].size  # this also settles the layout
    start = int(np.ravel_multi_index(explorer.start, sizes))
    files, sentences = [], []
    for number, positions in enumerate(itertools.product(*map(range, sizes))):
        image, text = explorer.frame(positions)
        files.append(f"../{FOLDER}/{_save(image, site / FOLDER)}")
        current = ' class="current"' if number == start else ""
        sentences.append(f"<p{current}>{escape(text)}</p>")

    controls = "".join(
        f"<label><span>{escape(slider.label)}</span>"
        f'<input type="range" min="0" max="{len(slider.values) - 1}" value="{slider.start}" '
        f'autocomplete="off" aria-label="{escape(slider.label)}" '
        f'aria-valuetext="{escape(slider.texts[slider.start])}" '
        f'data-texts="{escape(json.dumps(slider.texts))}">'
        f'<b aria-hidden="true">{escape(slider.texts[slider.start])}</b></label>'
        for slider in explorer.sliders.values()
    )
    return (
        f'<div class="explorer" data-frames="{escape(json.dumps(files))}">'
        f'<div class="controls">{controls}</div>'
        f'<img src="{files[start]}" alt="{escape(explorer.alt)}" width="{width}" height="{height}">'
        f'<div class="sentences" aria-live="polite">{"".join(sentences)}</div></div>'
    )


def _save(image: Image.Image, folder: Path) -> str:
    """A palette and lossless WebP make a frame about a third the size of a PNG."""
    small = image.quantize(256, Image.Quantize.FASTOCTREE)
    colours = np.reshape(small.getpalette() or [], (-1, 3))
    colours[colours.min(axis=1) > 252] = 255  # quantising leaves the background off-white
    small.putpalette(colours.ravel().tolist())
    file = io.BytesIO()
    small.save(file, "webp", lossless=True, method=1, quality=25)
    name = f"{hashlib.sha256(file.getvalue()).hexdigest()[:12]}.webp"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(file.getvalue())
    return name

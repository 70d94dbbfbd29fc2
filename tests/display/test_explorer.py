import matplotlib.pyplot as plt
import pytest

import popdyn_lib as pdl
from popdyn_lib.display import Explorer, Slider, plot_counts, plot_fit


def test_moving_a_live_slider_changes_the_picture_but_not_the_axes():
    axes = []

    def draw(height):
        fig, ax = plt.subplots(layout="constrained")
        ax.plot([0, height])
        axes.append(ax)
        return fig, f"<b>{height}</b>"

    explorer = Explorer(draw, alt="A line", height=Slider("Height", [1, 123456], 1))
    slider, picture, sentence = explorer.widget().children
    before = bytes(picture.value)
    slider.index = 1
    assert bytes(picture.value) != before
    assert "&lt;b&gt;123456" in sentence.value
    assert axes[1].get_position().bounds == pytest.approx(axes[0].get_position().bounds)
    assert not plt.get_fignums()


def test_a_slider_must_start_at_one_of_its_values():
    with pytest.raises(ValueError, match="must start at one of its values"):
        Slider("Height", [1, 2], 3)


def test_a_zero_count_is_not_lost_off_a_log_axis():
    assert plot_counts(pdl.load_dataset("sockeye")).get_yscale() == "linear"
    assert plot_counts(pdl.load_dataset("elk")).get_yscale() == "log"


def test_a_fit_is_drawn_through_the_uncounted_years():
    counts, path = plot_fit(pdl.fit_trend(pdl.load_dataset("gray_whale"))).lines
    assert (len(counts.get_xdata()), len(path.get_xdata())) == (23, 40)

"""The notebooks and slides, in JupyterLab on loopback."""

import pytest

from booktools import chapters, markup

pytestmark = pytest.mark.site
PICTURE = ".jp-Notebook img.widget-image:visible"
WHOLLY_IN_VIEW = """() => [...document.querySelectorAll('.jp-deck-mod-visible')].every(cell => {
    const box = cell.getBoundingClientRect();
    const shows = y => cell.contains(document.elementFromPoint(640, y));
    const parts = cell.querySelectorAll(
        '.jp-OutputArea-output, .jp-RenderedMarkdown, .cm-scroller');
    return shows(box.top + 3) && shows(box.bottom - 3) && box.right <= 1280
        && [...parts].every(part => part.scrollWidth <= part.clientWidth + 1);
})"""


def move_a_slider(page):
    picture = page.locator(PICTURE).first.element_handle()
    before = picture.screenshot()
    source = picture.get_attribute("src")
    page.locator(".jp-Notebook .noUi-handle:visible").first.press("ArrowRight")
    page.wait_for_function("([img, old]) => img.src != old && img.complete", arg=[picture, source])
    assert picture.screenshot() != before


def test_a_slider_in_a_notebook_redraws_its_figure_and_home_is_left_alone(lab):
    page = lab.open("01-two-kinds-of-noise")
    lab.run_all(page)
    page.locator(".jp-Notebook .widget-slider").first.scroll_into_view_if_needed()
    move_a_slider(page)
    lab.close(page)
    assert not list(lab.home.iterdir())


@pytest.mark.parametrize("name", chapters())
def test_every_slide_runs_and_fits_the_screen(lab, name):
    """The slides run all of a chapter's code above its exercises, with no hidden check."""
    page = lab.open(f"slides/{name}", height=720)
    lab.run_all(page)
    outputs = page.evaluate("""() => jupyterapp.shell.currentWidget.model.toJSON().cells
        .flatMap(cell => cell.outputs ?? [])""")
    assert not [output for output in outputs if output["output_type"] == "error"]

    assert page.locator(".jupyter-widgets-error-widget").count() == 0

    live, too_large = 0, []
    for number, title in enumerate(lab.slides(page), 1):
        if not page.evaluate(WHOLLY_IN_VIEW):
            too_large.append((number, title))
        live += page.locator(".noUi-handle:visible").count() > 0
        if name == chapters()[0] and page.locator(PICTURE).count():
            move_a_slider(page)
    lab.close(page)
    assert not too_large
    assert live >= sum(part.is_explorer for part in markup.read(name))

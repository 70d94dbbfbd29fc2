"""Plain Jupyter notebooks made from the chapters: reading copies, slides and exercise sheets."""

import argparse
import hashlib
import itertools
import json
import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from booktools import ROOT, chapters, citations, markup, pages
from booktools.markup import Part

FOLDER = ROOT / "notebooks"
_SLIDE_LINES = 14  # of code; a longer cell shows only its output
_KERNEL = {"name": "python3", "display_name": "Python 3 (ipykernel)", "language": "python"}


def reading_copy(page: str) -> NotebookNode:
    """The whole page. Each solution is folded, with its code ready to copy."""
    parts = markup.read(page)
    cells = []
    for in_solution, run in itertools.groupby(parts, lambda part: part.in_solution):
        if in_solution:
            body = "\n\n".join(_as_markdown(part) for part in run)
            cells.append(_text(f"<details><summary>Solution</summary>\n\n{body}\n\n</details>"))
        else:
            cells += [cell for part in run for cell in _cells(part)]
    roles = citations.ROLE.findall("\n".join(part.source + part.caption for part in parts))
    cited = [key.strip() for _, keys in roles for key in keys.split(",")]
    if cited and page != "references":
        cells.append(_text(f"## References\n\n{citations.reference_list(cited)}"))
    return _notebook(cells)


def exercise_sheet(page: str) -> NotebookNode:
    """The chapter's first cell, then its exercises, each with an empty cell for the answer."""
    parts = markup.read(page)
    start = [part.source for part in parts].index("## Exercises") + 1
    setup = next(part for part in parts if part.kind == "code")
    cells = [_text(f"{parts[0].source}\n\nExercises. Run this cell first."), *_cells(setup)]
    for in_solution, run in itertools.groupby(parts[start:], lambda part: part.in_solution):
        if in_solution:
            cells.append(new_code_cell("# Your answer"))
        else:
            cells += [cell for part in run for cell in _cells(part, "../")]
    return _notebook(cells)


def slides(page: str) -> NotebookNode:
    """The objectives, boxes, figures, explorers and summary. Other code runs but is not shown."""
    title, *parts = markup.read(page)
    cells: list[NotebookNode] = []
    section = ""

    def add(cell: NotebookNode, role: str) -> None:
        if role == "layer":  # shown with the slide before it, with no key press of its own
            cell.metadata["jupyterlab-deck"] = {"layer": "slide"}
        else:
            cell.metadata["slideshow"] = {"slide_type": role}
        cells.append(cell)

    for part in itertools.takewhile(lambda part: part.source != "## Exercises", parts):
        if part.source.startswith("## ") and part.kind == "heading":
            section = part.source
        elif part.kind == "objectives":
            add(_text(f"{title.source}\n\n**{part.title}**\n\n{part.source}", "../"), "slide")
        elif part.kind in ("key", "predict"):
            add(_text(f"## {part.title}\n\n{part.source}", "../"), "slide")
        elif part.kind == "text" and section == "## Summary":
            points = re.findall(r"(?m)^- .*(?:\n  .*)*", part.source)
            add(_text("\n".join([section, *points]), "../"), "slide")
        elif part.caption or part.is_explorer or {"slide", "live-only"} & set(part.tags):
            add(_text(section or f"#{title.source}", "../"), "slide")
            too_long = len(part.source.splitlines()) > _SLIDE_LINES
            folded = too_long or bool(part.caption) or "hide-input" in part.tags
            add(_code(part.source, folded=folded), "layer")
            if part.caption:
                add(_text(f"> {part.caption}", "../"), "layer")
        elif part.kind == "code":
            add(new_code_cell(part.source), "skip")
    return _notebook(cells)


def write(notebooks: dict[str, NotebookNode], folder: Path = FOLDER) -> list[str]:
    """Write notebooks, and return the names of those left alone because someone changed them."""
    record = folder / ".written.json"
    written = json.loads(record.read_text()) if record.exists() else {}
    kept = []
    for name, notebook in notebooks.items():
        file, content = folder / f"{name}.ipynb", as_text(notebook).encode()
        if file.exists() and _digest(file.read_bytes()) not in (
            written.get(name),
            _digest(content),
        ):
            kept.append(name)
            continue
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
        written[name] = _digest(content)
    record.write_text(json.dumps(written, indent=1))
    return kept


def write_course(folder: Path = FOLDER) -> None:
    """Write every page as a notebook, and every chapter as slides."""
    everything = {page: reading_copy(page) for page in pages()}
    everything |= {f"slides/{page}": slides(page) for page in chapters()}
    _report(write(everything, folder), folder)


def write_exercises(folder: Path = FOLDER) -> None:
    """Write every chapter's exercises, without solutions."""
    sheets = {f"exercises/{page}": exercise_sheet(page) for page in chapters()}
    _report(write(sheets, folder), folder / "exercises")


def as_text(notebook: NotebookNode) -> str:
    return nbformat.writes(notebook) + "\n"


def _report(kept: list[str], folder: Path) -> None:
    print(f"The notebooks are in {folder}")
    if kept:
        print(f"Your own versions were kept of: {', '.join(kept)}. Delete one for a fresh copy.")


def _cells(part: Part, folder: str = "") -> list[NotebookNode]:
    if part.kind != "code":
        return [_text(_as_markdown(part), folder)]
    source = part.source.replace('SUFFIX = ".html"', 'SUFFIX = ".ipynb"')  # the ledger's links
    cell = _code(source, folded="hide-input" in part.tags)
    return [cell, _text(f"> {part.caption}", folder)] if part.caption else [cell]


def _as_markdown(part: Part) -> str:
    if part.kind == "code":
        return f"```python\n{part.source}\n```"
    if part.title:
        colour = "warning" if part.kind == "warning" else "info"
        return f'<div class="alert alert-{colour}">\n\n**{part.title}**\n\n{part.source}\n\n</div>'
    return part.source


def _code(source: str, *, folded: bool) -> NotebookNode:
    return new_code_cell(source, metadata={"jupyter": {"source_hidden": True}} if folded else {})


def _text(source: str, folder: str = "") -> NotebookNode:
    return new_markdown_cell(markup.plain(source, folder))


def _notebook(cells: list[NotebookNode]) -> NotebookNode:
    for number, cell in enumerate(cells):
        cell["id"] = f"cell-{number}"  # random ids would make every copy look edited
    return new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exercises", action="store_true", help="write the exercise sheets")
    (write_exercises if parser.parse_args().exercises else write_course)()

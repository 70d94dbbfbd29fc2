"""The published counts that come with the course. Their credits are in data/README.md."""

from pathlib import Path

import pandas as pd

from popdyn_lib._checks import one_of
from popdyn_lib.counts.series import Counts

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the tables inside the package; a checkout keeps them beside it.
_FOLDER = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


def load_table(name: str) -> pd.DataFrame:
    """A bundled table with all its columns. The names are those of ``load_dataset``.

    >>> list(load_table("chinook").columns)
    ['year', 'count', 'frac_wild']
    """
    one_of("name", name, tuple(sorted(path.stem for path in _FOLDER.glob("*.csv"))))
    return pd.read_csv(_FOLDER / f"{name}.csv")


def load_dataset(name: str) -> Counts:
    """A bundled series of counts.

    The names are "chinook", "elk", "gray_whale", "grizzly", "plot_samples", "redstart",
    "sockeye" and "whooping_crane". The gray whale comes with its published standard errors.
    "plot_samples" gives each census's mean count a plot and the standard error of that mean;
    ``load_table`` gives the single plots.

    >>> len(load_dataset("redstart"))
    30
    """
    table = load_table(name)
    if "plot" in table:
        censuses = table.groupby("year")["count"]
        means = censuses.mean()
        return Counts(means.index, means, se=censuses.sem())
    return Counts(table["year"], table["count"], se=table.get("se"))

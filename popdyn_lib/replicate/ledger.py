"""The replication ledger: every numbered result of the five works, beside ours."""

import re
from dataclasses import asdict

import pandas as pd

from popdyn_lib._report import progress
from popdyn_lib.replicate import harris, holmes, humbert, morris_doak, morris_doak_slope, staples

_SOURCES = [
    ("Harris", harris),
    ("Morris and Doak", morris_doak),
    ("Morris and Doak", morris_doak_slope),
    ("Holmes", holmes),
    ("Staples", staples),
    ("Humbert et al.", humbert),
]


def ledger() -> pd.DataFrame:
    """Run every replication. The columns are ``work`` and the fields of ``verdicts.Row``."""
    return pd.DataFrame(
        {"work": work, **asdict(row)}
        for work, module in progress(_SOURCES, "Replicating")
        for row in sorted(module.rows(), key=lambda row: re.sub(r"(?<=\d)[A-C]$", "", row.item))
    )

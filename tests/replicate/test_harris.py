import numpy as np
import pytest

from popdyn_lib.replicate import harris
from popdyn_lib.replicate.verdicts import REPRODUCED, SAME_PATTERN

#: The standard errors that Table 3's caption implies, worked out separately.
CAPTION = [0.0416, 0.0819, 0.1198, 0.0404, 0.0795, 0.1163]


def test_the_verdict_of_every_row():
    verdicts = {}
    for row in harris.rows():
        verdicts.setdefault(row.item, []).append(row.verdict)
    assert verdicts == {
        "Example 1": [REPRODUCED] * 4,
        "Example 2": [REPRODUCED],
        **{f"Figure {number}": [SAME_PATTERN] for number in (1, 2, 3, 4)},
        "Table 1": [SAME_PATTERN] * 7,
        "Table 2": [REPRODUCED, REPRODUCED],
        "Table 3": [REPRODUCED, SAME_PATTERN],
        "Table 4": [REPRODUCED, REPRODUCED],
    }


def test_table_3_follows_its_caption_and_the_printed_column_does_not():
    table = harris.table_3()
    assert np.all(np.abs(table["ours"] - CAPTION) < 3.5 * table["error"])
    assert np.all(CAPTION - table["printed"] > 10 * table["error"])


def test_only_halving_the_variance_comes_near_the_printed_table_3():
    readings, printed = harris.table_3_readings(), harris.table_3()["printed"].to_numpy()
    assert readings.iloc[0].to_numpy() == pytest.approx(CAPTION, abs=5e-5)
    errors_away = (np.abs(readings / printed - 1) * np.sqrt(2 * harris.RUNS)).max(axis=1)
    assert errors_away.index[errors_away < 3.5].tolist() == ["Half the variance, split 2 to 1"]


def test_table_4_matches_a_separate_simulation():
    table, separate = harris.table_4(), [0.0489, 0.148, 0.0293, 0.089, 0.0200, 0.0607]
    assert np.all(np.abs(table["ours"] - separate) < 3.5 * table["error"])


def test_the_monte_carlo_error_of_normal_slopes_is_the_textbook_one():
    row = harris.table_1().loc["None"]
    assert row["SE error"] == pytest.approx(row["SE"] / np.sqrt(2 * harris.RUNS), rel=0.1)

import pandas as pd
import pytest

from screenclean.inputs.dates import as_times

DAYS = pd.Series(pd.date_range("2024-05-03", periods=12, freq="9D", tz="UTC"))


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%b %d, %Y", "%d %B %Y"]
)
def test_dates_in_any_one_spelling(form):
    assert as_times(DAYS.dt.strftime(form)).tolist() == DAYS.tolist()


def test_quarters_are_their_first_days_and_gaps_stay():
    times = as_times(pd.Series(["1999Q4", None, "2000-q1"]))
    assert times.dt.strftime("%Y-%m").fillna("").tolist() == ["1999-10", "", "2000-01"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["01/02/2024", "01/03/2024"], "either the day or the month"),
        (["13/02/2024", "14/02/2024", "02/15/2024"], "'02/15/2024' at row 2"),
        (["1", "2", "later"], "'later' at row 2"),
    ],
)
def test_what_is_unclear_is_refused(words, message):
    with pytest.raises(ValueError, match=message):
        as_times(pd.Series(words))

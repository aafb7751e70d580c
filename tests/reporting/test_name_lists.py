import pytest

from wearwise.errors import InputError
from wearwise_reporting.dashboard.name_lists import expand_names


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("W1-W3, W2; W14", ["W1", "W2", "W3", "W14"]),
        ("W9–11", ["W9", "W10", "W11"]),
        ("w1-W2", ["w1", "w2"]),
        ("w-08 to w-10", ["w-08", "w-09", "w-10"]),
        ("Washer 1 - Washer 2,", ["Washer 1", "Washer 2"]),
        ("11-12", ["11", "12"]),
        ('w-01, "2-14", Big one', ["w-01", "2-14", "Big one"]),
    ],
)
def test_lists_and_ranges(text, names):
    assert expand_names(text) == names


@pytest.mark.parametrize(
    ("text", "fault"),
    [("W9-W1", "counts down"), ("W1-W999999", "more than 500"), (" , ", "No machine"), ("W1-D4", "two kinds")],
)
def test_what_is_refused(text, fault):
    with pytest.raises(InputError, match=fault):
        expand_names(text)

import pytest

from ifir_hw import InputError
from ifir_hw.spec.reading.values import parse_frequency, parse_integer_list


@pytest.mark.parametrize(
    ("typed", "hertz"),
    [
        ("50 mHz", 0.05),
        ("50 MHz", 50e6),
        ("50 mhz", 50e6),
        ("12M", 12e6),
        ("4k7", 4700),
        ("1.234.567", 1234567),
    ],
)
def test_frequencies(typed, hertz):
    assert parse_frequency(typed) == hertz


@pytest.mark.parametrize(
    ("typed", "values"),
    [
        ("4..7", [4, 5, 6, 7]),
        ("8,4,6,4", [4, 6, 8]),
        ("2, 4 - 5", [2, 4, 5]),
        (range(2, 4), [2, 3]),
        (9, [9]),
    ],
)
def test_lists(typed, values):
    assert parse_integer_list(typed, 1, 1000, 10) == values


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("10..4", "write 4..10"),
        ("4.5", "not a list"),
        ("2:2:8", "not a list"),
        ("-3", "not a list"),
        ("0", "from 1 to 1000"),
        ("1..11", "limit of 10"),
        ([], "is empty"),
    ],
)
def test_bad_lists(typed, message):
    with pytest.raises(InputError, match=message):
        parse_integer_list(typed, 1, 1000, 10)

import pytest

from vrlib import lesson

COUNT, SHARE = lesson.whole(1, 10**6), lesson.number(above=0, below=1)
LIST = lesson.several(COUNT, length=2)


@pytest.mark.parametrize(
    ("rule", "forms", "meant"),
    [
        (COUNT, [10_000, 1e4, "1e4", "1E+4", "10_000", "10000", '"10000"', " 10000.0 "], 10_000),
        (lesson.whole(0), [2**70 + 1, str(2**70 + 1)], 2**70 + 1),
        (SHARE, [0.9, "0.9", ".9", "9e-1"], 0.9),
        (lesson.number(), [-2, "−2"], -2.0),
        (lesson.flag(), [True, "true", "TRUE", "yes", 1], True),
        (lesson.flag(), [False, "false", "No", 0], False),
        (lesson.one_of("disk", "tape"), ["disk", "Disk "], "disk"),
        (LIST, [[1, 20], (1, "2e1"), "[1,20]", "(1, 20)"], [1, 20]),
    ],
)
def test_values_as_people_type_them(rule, forms, meant):
    for form in forms:
        assert rule("x", form) == meant and type(rule("x", form)) is type(meant)


@pytest.mark.parametrize(
    ("rule", "value", "message"),
    [
        (SHARE, "0,9", "x='0,9' is ambiguous"),
        (COUNT, "10,000", "ambiguous"),
        (COUNT, 2.5, "whole number"),
        (COUNT, 0, "at least 1"),
        (COUNT, 1e9, "at most 1,000,000"),
        (COUNT, "1e999999999", "finite"),
        (COUNT, True, "must be a number"),
        (COUNT, None, "must be a number"),
        (COUNT, "many", "must be a number"),
        (SHARE, "nan", "finite"),
        (SHARE, 90, "above 0 and below 1, not 90"),
        (lesson.flag(), "maybe", "true or false"),
        (lesson.one_of("disk"), "disc", "Did you mean 'disk'"),
        (LIST, "1,20", "list in brackets"),
        (LIST, [1], "needs 2 entries"),
    ],
)
def test_a_bad_value_is_named(rule, value, message):
    with pytest.raises((TypeError, ValueError), match=message):
        rule("x", value)


@pytest.mark.parametrize(
    ("namespace", "message"),
    [
        ({"seed": 1, "n": 5, "In": ["# Parameters\nsede = 2\n"]}, "'sede'.*Did you mean 'seed'"),
        ({"seed": 1, "N": 5}, "must set n"),
        ({"seed": -1, "n": 5}, "seed must be at least 0"),
    ],
)
def test_start_stops_at_a_wrong_name_or_value(namespace, message):
    with pytest.raises(ValueError, match=message):
        lesson.start(namespace, n=COUNT)

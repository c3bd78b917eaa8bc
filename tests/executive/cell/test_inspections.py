import pytest
from cellwright.executive.cell.inspections import compare


@pytest.mark.parametrize(
    ("reported", "wanted", "answer"),
    [
        ({"a": 1}, {"a": True}, True),
        ({"a": 0}, {"a": True}, False),
        ({"a": 0.7}, {"a": True}, None),
        ({"a": "false"}, {"a": True}, None),
        ({}, {"a": False}, None),
        ({"a": 7.0}, {"a": 7}, True),
        ({"a": "7"}, {"a": 7}, None),
        ({"a": float("nan")}, {"a": 7}, None),
        ({"a": True}, {"a": 7}, None),
        ({"a": 7}, {"a": "red"}, None),
        ({"b": "blue"}, {"a": True, "b": "red"}, False),
        ({"b": "red"}, {"a": True, "b": "red"}, None),
    ],
)
def test_an_attribute_that_is_missing_or_of_a_wrong_type_is_unknown(reported, wanted, answer):
    assert compare("cap", reported, wanted)[0] is answer

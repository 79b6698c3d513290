from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridbid.experiments.sweeps.formatting import format_value
from gridbid.experiments.sweeps.settings import flattened
from gridbid.experiments.sweeps.variants import combinations, parse_variation
from gridbid.grid.support.errors import InputError


@pytest.mark.parametrize(
    ("text", "key", "values"),
    [
        ("days=1, 2.5,-3", "days", [1, 2.5, -3]),
        ("a=fast,my file.py:Band,true", "a", ["fast", "my file.py:Band", True]),
        ("a=[1,2],[],[[3,4]]", "a", [[1, 2], [], [[3, 4]]]),
        ('a={low=1,high=2},{name="x,}"}', "a", [{"low": 1, "high": 2}, {"name": "x,}"}]),
        ("""a="N.Y.C., east",'x,y',o'clock""", "a", ["N.Y.C., east", "x,y", "o'clock"]),
        ('agents."a=b,c".bus=1,2', 'agents."a=b,c".bus', [1, 2]),
        ("start=2020-07-06,2021-01-01", "start", [date(2020, 7, 6), date(2021, 1, 1)]),
    ],
)
def test_values_part_at_commas_outside_brackets_and_quotes(text, key, values):
    assert parse_variation(text) == (key, values)


@pytest.mark.parametrize(
    "text", ["days", "=1,2", "a=1,,2", "a=1,", "a=[1,2", "a={x=word},1", "a=1,000,2,000"]
)
def test_a_doubtful_list_is_refused(text):
    with pytest.raises(InputError, match="--vary"):
        parse_variation(text)


TEXT = st.text("a,[]{}'\"= \\#", max_size=5)
VALUES = st.recursive(
    st.integers(-99, 99) | st.booleans() | TEXT,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["a", "b, c"]), inner),
    max_leaves=6,
)


@given(st.lists(VALUES, min_size=1, max_size=4))
def test_what_is_written_reads_back(values):
    typed = ",".join(format_value(value, is_nested=True) for value in values)
    assert parse_variation(f"a={typed}") == ("a", values)


def test_every_combination_is_made_and_a_table_is_set_before_its_keys():
    made = combinations({"a . b": np.arange(2), "a": [{"b": 9}]}, seeds=1)
    assert [list(each.items()) for each in made] == [[("a", {"b": 9}), ("a.b", b)] for b in (0, 1)]


@pytest.mark.parametrize(
    ("vary", "seeds", "message"),
    [
        ({"a": [50, 50.0]}, 1, "listed twice"),
        ({"a.b": [1], '"a".b': [2]}, 1, "given twice"),
        ({"a": "fast"}, 1, "needs a list"),
        ({"seed": [1, 2]}, 1, "--seeds"),
        ({}, 0, "1 or more"),
        ({"a": range(101)}, 100, "10,100 runs"),
    ],
)
def test_a_senseless_sweep_is_refused(vary, seeds, message):
    with pytest.raises(InputError, match=message):
        combinations(vary, seeds)


def test_an_object_is_known_by_its_code_and_state():
    def digest(code, state, blank_lines=0):
        names = {"__name__": "__main__"}
        exec("\n" * blank_lines + f"class Rule:\n def bid(self): return super(), {code}", names)
        rule = names["Rule"]()
        rule.state = state
        return dict(flattened({"strategy": rule}))

    assert digest(1, {"x", "y"}) == digest(1, {"y", "x"}, blank_lines=5)
    assert digest(1, 0) not in (digest(2, 0), digest(1, 1))

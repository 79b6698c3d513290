import os
import pickle
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from gridbid.experiments.checkpoints import plain
from gridbid.experiments.checkpoints.store import Store
from gridbid.experiments.runs.layout import checkpoint_file
from gridbid.market import Bid


@given(arrays(st.sampled_from(["f8", "i4", "?", "U3"]), array_shapes(min_dims=0, min_side=0)), st.booleans())
def test_an_array_comes_back_bit_for_bit_and_can_be_written_to(array, is_turned):
    array = array.T if is_turned else array
    back = plain.loads(plain.dumps(array))
    assert (back.dtype, back.shape, back.tobytes()) == (array.dtype, array.shape, array.tobytes())
    assert back.flags.writeable
    assert back.flags.fnc == array.flags.fnc


def test_types_are_kept():
    values = [np.float64(0.1), np.int64(3), np.True_, 2**100, {(1, "a"): {4}}, date(2020, 1, 2)]
    values += [datetime(2020, 1, 2, 3), timedelta(hours=2), None, -float("inf")]
    assert [(type(x), x) for x in plain.loads(plain.dumps(values))] == [(type(x), x) for x in values]


def test_nothing_else_is_saved_or_loaded():
    for value in (Bid.buy(1), np.array([None]), os.getcwd, Bid):
        assert not plain.is_plain([value])
        with pytest.raises(plain.NotPlainError):
            plain.loads(pickle.dumps(value))


def test_an_array_is_stored_once_while_it_stays_the_same(tmp_path):
    checkpoint_file(tmp_path, 0).parent.mkdir()
    store, days = Store(tmp_path), np.random.default_rng(1).random((20, 1000))
    for day in range(20):
        state = {"history": list(days[max(day - 14, 0) : day + 1]), "twin": days[day].copy()}
        store.write(store.pack(day, state))
        assert checkpoint_file(tmp_path, day).stat().st_size < 8000 + 1000
    state, _ = Store(tmp_path).load(19)
    assert np.array_equal(state["history"], days[5:])
    assert not np.shares_memory(state["twin"], state["history"][-1])

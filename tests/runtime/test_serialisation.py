"""What a checkpoint can store."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from netvol.inference.target import State
from netvol.runtime.serialisation import pack, unpack

ARRAYS = arrays.arrays(
    st.sampled_from([float, int, bool]), arrays.array_shapes(min_dims=0, min_side=0, max_side=3)
)
TREES = st.recursive(
    st.none() | st.integers() | st.floats() | st.text() | ARRAYS | ARRAYS.map(np.transpose),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["array", "record", "fields"]), inner)
        | st.builds(State, inner, inner, inner)
    ),
    max_leaves=8,
)


def assert_same(found, expected):
    if isinstance(expected, np.ndarray):
        np.testing.assert_array_equal(found, expected, strict=True)
        assert found.flags.f_contiguous == expected.flags.f_contiguous
        return
    assert type(found) is type(expected)
    if isinstance(expected, dict):
        assert_same([*found, *found.values()], [*expected, *expected.values()])
    elif isinstance(expected, list | tuple):
        for pair in zip(found, expected, strict=True):
            assert_same(*pair)
    else:
        assert found == expected or (found != found and expected != expected)


@given(TREES)
def test_what_is_packed_returns_exactly(tree):
    outline, flat = pack(tree)
    assert_same(unpack(json.loads(json.dumps(outline)), flat), tree)


def test_nothing_that_would_need_a_pickle_is_taken():
    with pytest.raises(TypeError, match="cannot be stored"):
        pack([{1, 2}])

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from isoclime.core.matmul import own_blas_matmul
from support.data import ROOT

sizes = st.integers(1, 5)
LAYOUTS = {
    "plain": lambda a: a,
    "by columns": lambda a: np.ascontiguousarray(a.swapaxes(-1, -2)).swapaxes(-1, -2),
    "part of a wider one": lambda a: np.concatenate([a, a], axis=-1)[..., : a.shape[-1]],
    "every other": lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
    "backwards": lambda a: a[..., ::-1, :].copy()[..., ::-1, :],
}
layouts = st.sampled_from(list(LAYOUTS))
stacks = st.sampled_from([(), (1,), (3,), (2, 1)])
kinds = st.sampled_from(["f4", "f8", "i8"])


@settings(max_examples=400)
@given(
    st.tuples(sizes, sizes, sizes),
    st.tuples(stacks, stacks),
    st.tuples(kinds, kinds),
    st.tuples(layouts, layouts, layouts),
)
def test_any_layout_gives_numpys_product(shape, stack, kind, layout):
    random = np.random.default_rng(0)
    a, b = (LAYOUTS[layout[i]](random.integers(-9, 9, stack[i] + shape[i : i + 2]).astype(kind[i])) for i in (0, 1))
    expected, found = a @ b, own_blas_matmul(a, b)
    assert found.dtype == expected.dtype
    np.testing.assert_array_equal(found, expected)
    out = LAYOUTS[layout[2]](np.full_like(expected, 7))
    assert own_blas_matmul(a, b, out) is out
    np.testing.assert_array_equal(out, expected)


def test_shapes_that_do_not_fit_are_refused():
    with pytest.raises(ValueError, match="mismatch"):
        own_blas_matmul(np.ones((3, 4)), np.ones((5, 2)))


def test_gsls_blas_is_noticed_when_a_program_has_loaded_it_first():
    def shadowed(preload):
        script = "import tools; from isoclime.core.matmul import _is_shadowed; print(_is_shadowed())"
        environment = {**os.environ, "LD_PRELOAD": preload}
        return subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=environment, text=True).strip()

    assert (shadowed("libgslcblas.so.0"), shadowed("")) == ("True", "False")

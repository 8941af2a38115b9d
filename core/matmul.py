"""Matrix products at the speed of the system's BLAS, also inside QGIS.

QGIS's programs on Linux link GSL, whose plain-C ``cblas`` then shadows the BLAS that numpy was built with, and ``@``
runs many times slower than in a script. Where that has happened, ``matmul`` calls numpy's own BLAS directly.
Use it for products that take real time; LAPACK, and so ``np.linalg``, is not affected.
"""

from __future__ import annotations

import ctypes
import sys
from functools import cache
from typing import Any

import numpy as np

from .arrays import Array

# Below this many multiplications, a call through ctypes costs more than it saves.
_WORTH_A_CALL = 6000
# Below this many, handing the interpreter lock to another thread and waiting for it takes longer than the product.
_WORTH_UNLOCKING = 150_000
_ROW_MAJOR, _AS_IS, _TRANSPOSED = 101, 111, 112
_INT_MAX = 2**31 - 1


def matmul(a: Array, b: Array, out: Array | None = None) -> Array:
    """As ``np.matmul``. ``out`` must not overlap ``a`` or ``b``."""
    if a.ndim < 2 or b.ndim < 2 or a.shape[-2] * a.shape[-1] * b.shape[-1] < _WORTH_A_CALL or not _is_shadowed():
        return np.matmul(a, b, out=out)
    return own_blas_matmul(a, b, out)


def own_blas_matmul(a: Array, b: Array, out: Array | None = None) -> Array:
    """The product of matrices, or of stacks of them, through the ``gemm`` that numpy was linked to."""
    dtype = a.dtype if a.dtype == b.dtype else np.result_type(a, b)
    (rows, inner), columns = a.shape[-2:], b.shape[-1]
    gemm = _own_gemm(dtype.char, rows * inner * columns > _WORTH_UNLOCKING)
    if gemm is None or inner != b.shape[-2] or 0 in a.shape + b.shape or max(a.size, b.size) > _INT_MAX:
        return np.matmul(a, b, out=out)
    stack = np.broadcast_shapes(a.shape[:-2], b.shape[:-2]) if a.ndim + b.ndim > 4 else ()
    shape = (*stack, rows, columns)
    is_usable = out is not None and out.shape == shape and out.dtype == dtype and out.flags.writeable
    result = out if out is not None and is_usable and _layout(out)[0] == _AS_IS else np.empty(shape, dtype)
    (a, a_order, a_step), (b, b_order, b_step) = _readable(a, dtype), _readable(b, dtype)
    step = _layout(result)[1]
    for left, right, target in zip(_addresses(a, stack), _addresses(b, stack), _addresses(result, stack)):
        gemm(_ROW_MAJOR, a_order, b_order, rows, columns, inner, 1.0, left, a_step, right, b_step, 0.0, target, step)
    if out is None or out is result:
        return result
    out[...] = result
    return out


def _layout(matrix: Array) -> tuple[int, int]:
    """Whether rows or columns lie together in memory, and how many elements part them; order 0 for neither."""
    (rows, columns), (down, across), size = matrix.shape[-2:], matrix.strides[-2:], matrix.itemsize
    if matrix.flags.aligned:
        if (across == size or columns == 1) and (rows == 1 or columns * size <= down <= _INT_MAX):
            return _AS_IS, columns if rows == 1 else down // size
        if (down == size or rows == 1) and (columns == 1 or rows * size <= across <= _INT_MAX):
            return _TRANSPOSED, rows if columns == 1 else across // size
    return 0, 0


def _readable(matrix: Array, dtype: Any) -> tuple[Array, int, int]:
    order, step = _layout(matrix)
    if order == 0 or matrix.dtype != dtype:
        matrix = np.array(matrix, dtype, order="C")
        order, step = _layout(matrix)
    return matrix, order, step


def _addresses(array: Array, stack: tuple[int, ...]) -> list[int]:
    """Where each matrix of a stack begins."""
    starts = [array.ctypes.data]
    if stack:
        for count, stride in zip(stack, np.broadcast_to(array, stack + array.shape[-2:]).strides):
            starts = [start + number * stride for start in starts for number in range(count)]
    return starts


@cache
def _own_gemm(kind: str, unlocks: bool = True) -> Any:
    """A name looked up through numpy's own library is found in its dependencies, whatever the program has loaded."""
    module = sys.modules.get("numpy._core._multiarray_umath") or sys.modules.get("numpy.core._multiarray_umath")
    path = getattr(module, "__file__", None)
    if kind not in "fd" or sys.platform != "linux" or path is None:
        return None
    try:
        gemm = (ctypes.CDLL if unlocks else ctypes.PyDLL)(path)["cblas_sgemm" if kind == "f" else "cblas_dgemm"]
    except (OSError, AttributeError):
        return None
    number, whole, address = ctypes.c_float if kind == "f" else ctypes.c_double, ctypes.c_int, ctypes.c_void_p
    gemm.argtypes = [*[whole] * 6, number, address, whole, address, whole, number, address, whole]
    gemm.restype = None
    return gemm


@cache
def _is_shadowed() -> bool:
    own = _own_gemm("d")
    first_found = None if own is None else getattr(ctypes.CDLL(None), "cblas_dgemm", None)
    return first_found is not None and len({ctypes.cast(f, ctypes.c_void_p).value for f in (own, first_found)}) == 2

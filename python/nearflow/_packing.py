"""Matrices on their way to the library and back, with their kind and their labels."""

import os
from collections.abc import Hashable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from . import _core
from ._graphs import frame_values, is_frame
from ._systems import is_system, model_of

# An array, a SciPy sparse matrix, a DataFrame, a system or a path. Most are untyped.
MatrixLike: TypeAlias = Any
# The shape, whether it is complex, the values, and for a sparse matrix their rows and columns.
Packed: TypeAlias = tuple[tuple[int, int], bool, bytes, bytes | None]
# The labels of one axis, and the names of its levels.
Axis: TypeAlias = tuple[list[Hashable], list[Hashable]]


class Kind(NamedTuple):
    """What a matrix was given as, in built-in values, so that it pickles like a result."""

    sparse_type: str | None = None
    labels: tuple[Axis, Axis] | None = None
    # The given order of a frame's columns, where they were brought into that of its rows.
    columns: list[int] | None = None
    system: dict[str, Any] | None = None


def is_path(given: MatrixLike) -> bool:
    return isinstance(given, str | os.PathLike)


def axis_of(index: Any) -> Axis:
    return list(index), list(index.names)


def kind_of(given: MatrixLike) -> Kind:
    if is_system(given):
        return Kind(system=model_of(given).kind)
    if is_frame(given):
        return Kind(labels=(axis_of(given.index), axis_of(given.columns)))
    return Kind(sparse_type=type(given).__name__ if sparse.issparse(given) else None)


def to_core(given: MatrixLike, what: str) -> _core.Matrix:
    """The library's form of a matrix. A frame's labels go with it as text."""
    if is_path(given):
        return _core.Matrix.file(given)
    if is_system(given):
        model = model_of(given)
        parts = [to_core(part, name) for part, name in zip(model.matrices, "ABCD", strict=True)]
        return _core.Matrix.system(parts, model.sample_time, model.states)
    if is_frame(given):
        labels = [[str(label) for label in axis] for axis in given.axes]
        return _core.Matrix.dense(given.shape, *_flat(_numbers(frame_values(given), what)), labels)
    if not sparse.issparse(given):
        array = _numbers(given, what)
        return _core.Matrix.dense(_shape(array, what), *_flat(array), [[], []])
    shape, listed = _shape(given, what), sparse.coo_array(given)
    rows, columns = (np.ascontiguousarray(side, np.uintp) for side in (listed.row, listed.col))
    return _core.Matrix.sparse(shape, rows, columns, *_flat(_numbers(listed.data, what)))


def unpack(packed: Packed) -> Any:
    """An array, or a sparse array for a matrix that the library held as one."""
    shape, is_complex, data, cells = packed
    values = np.frombuffer(data, "<c16" if is_complex else "<f8").copy()
    if cells is None:
        return values.reshape(shape, order="F")
    rows, columns = np.frombuffer(cells, "<i4").reshape(-1, 2).T
    return sparse.csr_array((values, (rows, columns)), shape=shape)


def packed_sparse(matrix: Any) -> Packed:
    """The inverse of `unpack`, for a real sparse matrix."""
    listed = sparse.coo_array(matrix)
    cells = np.stack([listed.row, listed.col], axis=1).astype("<i4")
    return listed.shape, False, listed.data.astype("<f8").tobytes(), cells.tobytes()


def restore(packed: Packed, kind: Kind) -> Any:
    """The matrix as the kind that was given."""
    matrix = unpack(packed)
    if kind.sparse_type is not None:
        return getattr(sparse, kind.sparse_type, sparse.csr_array)(matrix)
    if kind.labels is None:
        return matrix
    import pandas as pd

    index, columns = (pd.Index(labels).set_names(names) for labels, names in kind.labels)
    values = dense(matrix) if kind.columns is None else dense(matrix)[:, kind.columns]
    return pd.DataFrame(values, index, columns)


def dense(matrix: Any) -> Any:
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def _numbers(given: Any, what: str) -> NDArray[Any]:
    if np.ma.is_masked(given):
        raise ValueError(f"{what} has masked entries: fill them first")
    try:
        array = np.asarray(given)
        if array.dtype.kind not in "biufcO":
            raise TypeError(f"its type is {array.dtype}")
        if array.dtype.kind == "O" and any(isinstance(cell, str | bytes) for cell in array.flat):
            raise TypeError("it holds text")
        return array.astype(np.complex128 if array.dtype.kind in "cO" else np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as cause:
        raise ValueError(f"{what} must hold numbers: {cause}") from cause


def _shape(matrix: Any, what: str) -> tuple[int, int]:
    if matrix.ndim != 2:
        raise ValueError(f"{what} must have two dimensions, not {matrix.ndim}")
    return matrix.shape[0], matrix.shape[1]


def _flat(array: NDArray[Any]) -> tuple[NDArray[np.float64], bool]:
    flat = np.require(array.ravel(order="F"), requirements=["ALIGNED", "C"])
    return flat.view(np.float64), array.dtype.kind == "c"

"""NumPy and SciPy objects, checked and laid out as the C API reads them. Nothing is copied unless it must be."""

import ctypes
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]
Matrix = Any
"""A SciPy sparse matrix or array of any format, or a dense array."""


def _converted(name: str, values: ArrayLike, dtype: type[Any], dimensions: int) -> NDArray[Any]:
    array = np.asarray(values)
    if array.size > 0 and not np.can_cast(array.dtype, dtype, "same_kind"):
        raise TypeError(f"{name} holds {array.dtype}, which cannot become {np.dtype(dtype)}")
    if array.ndim != dimensions:
        raise ValueError(f"{name} has shape {array.shape}, but must be {dimensions}-dimensional")
    return np.require(array, dtype, ["C_CONTIGUOUS", "ALIGNED"])


def reals(name: str, values: ArrayLike, dimensions: int = 1) -> Vector:
    return _converted(name, values, np.float64, dimensions)


def integers(name: str, values: ArrayLike) -> NDArray[np.int64]:
    return _converted(name, values, np.int64, 1)


def borrowed(address: int, ctype: type[Any], length: int) -> NDArray[Any]:
    """A view of the library's memory, valid during the callback that received the address."""
    return np.frombuffer((ctype * length).from_address(address), ctype) if length else np.empty(0, ctype)


def pointer(array: NDArray[Any]) -> ctypes.c_void_p:
    """The address of an array, which keeps the array alive."""
    return array.ctypes.data_as(ctypes.c_void_p)


@dataclass(frozen=True)
class Compressed:
    """A matrix in block compressed sparse rows, with blocks row after row."""

    suffix: str
    block_size: int
    offsets: NDArray[Any]
    columns: NDArray[Any]
    values: Vector

    def arguments(self) -> tuple[Any, ...]:
        arrays = (self.offsets, self.columns, self.values)
        return (len(self.offsets) - 1, self.block_size, *map(pointer, arrays))


def compressed(matrix: Matrix) -> Compressed:
    blocked = scipy.sparse.issparse(matrix) and matrix.format == "bsr" and len(set(matrix.blocksize)) == 1
    if not blocked:
        matrix = scipy.sparse.csr_matrix(matrix)
    size = matrix.blocksize[0] if blocked else 1
    narrow = matrix.indptr.dtype == matrix.indices.dtype == np.int32
    index = np.int32 if narrow else np.int64
    offsets = _converted("indptr", matrix.indptr, index, 1)
    columns = _converted("indices", matrix.indices, index, 1)
    values = reals("the matrix", matrix.data.reshape(-1))
    if len(offsets) > 0 and offsets[-1] > min(len(columns), len(values) // size**2):
        raise ValueError(f"indptr announces {offsets[-1]} entries, more than indices and data hold")
    return Compressed("i32" if narrow else "i64", size, offsets, columns, values)

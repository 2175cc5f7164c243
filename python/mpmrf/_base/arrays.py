"""Users' numbers as the arrays that the core takes, and its results in the shape of the input."""

import operator
import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Counts: TypeAlias = NDArray[np.int64]
Indices: TypeAlias = NDArray[np.int32]
# A scalar for a scalar, else an array. As a union, callers would have to narrow every result.
FloatOrArray: TypeAlias = Any

# A pass of NumPy over so many values takes little time, and a copy of them little memory.
VALUES_PER_PART = 2**22


def whole_number(value: Any, name: str, least: int, most: int = sys.maxsize) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} is {value!r}; it must be an integer")
    number = operator.index(value)
    if number < least:
        raise ValueError(f"{name} is {number}; it must be at least {least}")
    if number > most:
        raise ValueError(f"{name} is {number}; it must be at most {most}")
    return number


def as_number(value: Any, name: str) -> float:
    """A real number of any type. Unlike `float`, this refuses text."""
    if isinstance(value, str | bytes | complex | np.complexfloating) or np.ndim(value) > 0:
        raise TypeError(f"{name} is {value!r}; it must be a real number")
    try:
        return float(value)
    except TypeError:
        raise TypeError(f"{name} is {value!r}; it must be a real number") from None
    except OverflowError:
        return np.inf if value > 0 else -np.inf


def unmasked(values: Any) -> Any:
    """The same with NaN for each masked value, wherever `np.asarray` would drop the masks."""
    if type(values) is np.ndarray or "numpy.ma" not in sys.modules:
        return values
    if hasattr(values, "__dask_graph__"):
        values = values.compute()
    if isinstance(values, np.ma.MaskedArray):
        mask, data = np.ma.getmaskarray(values), np.ma.getdata(values)
        gaps = mask.any() and data.dtype.kind in "biufcO"
        return np.where(mask, np.nan, data)[()] if gaps else data
    if isinstance(values, list | tuple) and _may_hold_masks(values):
        return [unmasked(each) for each in values]
    return values


def _may_hold_masks(values: Sequence[Any]) -> bool:
    """By whole levels of nesting, which is far quicker than a call for each row."""
    for _ in range(64):  # NumPy's most dimensions.
        kinds = set(map(type, values))
        if any(hasattr(kind, "filled") or hasattr(kind, "__dask_graph__") for kind in kinds):
            return True
        if not kinds & {list, tuple}:
            break
        values = [cell for row in values if type(row) in (list, tuple) for cell in row]
    return False


def as_numbers(values: Any, name: str, kinds: str = "biuf") -> NDArray[Any]:
    """An array whose dtype is of one of NumPy's `kinds`. A masked value is NaN."""
    try:
        array = np.asarray(unmasked(values))
    except ValueError:
        raise ValueError(f"{name} is ragged; its rows must have one length") from None
    if array.dtype.kind == "O":
        numbers = [as_number(value, f"a value of {name}") for value in array.flat]
        array = np.array(numbers, np.float64).reshape(array.shape)
    if array.dtype.kind not in kinds:
        given = "text" if array.dtype.kind in "SUT" else f"of type {array.dtype}"
        raise TypeError(
            f"{name} is {given}; it must be {'numbers' if 'c' in kinds else 'real numbers'}"
        )
    return array


def as_plain(array: NDArray[Any], dtype: Any) -> NDArray[Any]:
    """C-ordered, aligned and of type `dtype`; copied only if need be."""
    ready = array.dtype == dtype and array.flags.c_contiguous and array.flags.aligned
    return array if ready else copied(array, dtype)


def copied(array: NDArray[Any], dtype: Any) -> NDArray[Any]:
    """A C-ordered copy. A large one is made in parts, since NumPy does not look for Ctrl-C."""
    if array.size <= VALUES_PER_PART:
        return np.array(array, dtype, order="C")
    copy = np.empty(array.shape, dtype)
    rows = max(1, VALUES_PER_PART * len(array) // array.size)
    for first in range(0, len(array), rows):
        copy[first : first + rows] = array[first : first + rows]
    return copy


def as_floats(values: Any, name: str) -> Floats:
    plain = type(values) is np.ndarray and values.dtype.kind == "f"
    return as_plain(values if plain else as_numbers(values, name), np.float64)


def shaped(values: NDArray[Any], shape: tuple[int, ...]) -> Any:
    """`values` in that shape, or as a Python number if the shape is a scalar's."""
    return values.reshape(shape) if shape else values.item()


def at_points(function: Callable[[Floats], Floats], points: Any, name: str) -> Any:
    """Apply a function of a flat array to a scalar or to an array of any shape."""
    array = as_floats(points, name)
    return shaped(function(array.reshape(-1)), array.shape)


def at_each(
    function: Callable[[float], Any], points: Any, name: str, shape: tuple[int, ...] = ()
) -> Any:
    """Apply a function of one number, whose result has that `shape`, to each of the points."""
    if type(points) is float:
        return function(points)
    array = as_floats(points, name)
    values = np.array([function(point) for point in array.flat], np.float64)
    return shaped(values, array.shape + shape)

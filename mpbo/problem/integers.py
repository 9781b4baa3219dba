"""Integers of any size: in arrays that cannot overflow, and as text of any length."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Values = NDArray[np.bool_]  # an assignment, indexed by variable; entry 0 is unused and false

# Leaves room for the few sums of totals and bounds that the normal form takes.
SAFE_TOTAL = 2**59


def exact_array(numbers: Sequence[int] | Array) -> Array:
    """`int64` where no sum of the entries can overflow, else Python integers (soundness rule 1)."""
    try:
        narrow = np.asarray(numbers, dtype=np.int64)
    except OverflowError:
        return np.asarray(numbers, dtype=object)
    if max(int(narrow.max(initial=0)), -int(narrow.min(initial=0))) * narrow.size < SAFE_TOTAL:
        return narrow
    return narrow if np.abs(narrow.astype(float)).sum() < SAFE_TOTAL else narrow.astype(object)


class Narrowed:
    """Pickles as its array, in as few bytes an entry as will do, and is unpickled as the array itself."""

    def __init__(self, array: Array) -> None:
        self._array = array

    def __reduce__(self) -> tuple[Any, ...]:
        array = self._array
        if array.dtype == np.int64:
            array = array.astype(np.min_scalar_type(min(int(array.min(initial=0)), -1 - int(array.max(initial=0)))))
        return np.asarray, (array, self._array.dtype.name)


def truth(literals: Array, values: Values) -> Values:
    return values[np.abs(literals)] == (literals > 0)


def pack(values: Values) -> bytes:
    return np.packbits(values).tobytes()


def unpack(packed: bytes, variables: int) -> Values:
    return np.unpackbits(np.frombuffer(packed, np.uint8), count=variables + 1).astype(bool)


# Decimal escapes Python's limit of 4,300 digits, which is global and so not ours to lift.
def parse_integer(text: str) -> int:
    return int(text) if len(text) < 600 else int(Decimal(text))


def format_integer(number: int) -> str:
    return str(number) if number.bit_length() < 2000 else format(Decimal(number), "f")

"""A value that many tasks share, such as a feeder that was changed after it was loaded."""

import pickle
from functools import lru_cache
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class Parcel(Generic[Value]):
    """It is pickled once, when the first task leaves this process, and unpickled once in each worker.

    So a worker's tasks see the same objects, and find the caches that their predecessors filled.
    """

    def __init__(self, value: Value, packed: bytes = b"") -> None:
        self.value, self._packed = value, packed

    @classmethod
    def of(cls, value: Value) -> "Parcel[Value]":
        return cls(value)

    def __reduce__(self) -> tuple[Any, ...]:
        self._packed = self._packed or pickle.dumps(self.value)
        return _unpacked, (self._packed,)


@lru_cache(maxsize=3)  # a study's usual three scenarios may each have their own
def _unpacked(packed: bytes) -> Parcel[Any]:
    return Parcel(pickle.loads(packed), packed)

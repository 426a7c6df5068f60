"""A value that changes on dates."""

from bisect import bisect_left, bisect_right
from datetime import date
from typing import Generic, TypeVar

T = TypeVar("T")


class Dated(Generic[T]):
    __slots__ = ("days", "values")

    def __init__(self, first: T) -> None:
        self.days = [date.min]
        self.values = [first]

    @property
    def now(self) -> T:
        return self.values[-1]

    def change(self, day: date, value: T) -> None:
        self.days.append(day)
        self.values.append(value)

    def change_since(self, day: date, value: T) -> None:
        """Put a value in force from an earlier day, in place of every change on or after it."""
        kept = bisect_left(self.days, day)
        self.days[kept:], self.values[kept:] = [day], [value]

    def copy(self) -> "Dated[T]":
        other = Dated(self.now)
        other.days, other.values = [*self.days], [*self.values]
        return other

    def at(self, day: date) -> T:
        """The value once all of that day's changes are made."""
        return self.values[bisect_right(self.days, day) - 1]

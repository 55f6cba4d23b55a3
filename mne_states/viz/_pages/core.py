"""A bare StateSequence in a report."""

from collections.abc import Iterator

from ...core._sequence import StateSequence
from . import Item, ReaderOf, Section, heading


def sections(results: list[StateSequence], reader_of: ReaderOf) -> Iterator[Section]:
    """Give a section per sequence."""
    for states in results:
        items = [
            Item("Overview", states._facts()),
            Item("States", states.plot(show=False)),
            Item("Statistics", states.summary(), "Durations are in seconds."),
        ]
        yield Section(heading("States", states), "states", items)

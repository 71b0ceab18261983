"""A file as the lines that each statement has in it, so that the page can put it together without some."""

from collections.abc import Container, Sequence
from typing import NamedTuple


class Block(NamedTuple):
    """It is left out if none of its lines is kept."""

    start: str
    lines: Sequence[tuple[int, str]]
    """Each with the number of its statement."""
    end: str = ""


class Layout(NamedTuple):
    start: str
    blocks: Sequence[Block]
    between: str = ""
    end: str = ""

    def text(self, kept: Container[int]) -> str:
        bodies = ((block, "".join(line for at, line in block.lines if at in kept)) for block in self.blocks)
        return self.start + self.between.join(it.start + body + it.end for it, body in bodies if body) + self.end

    @property
    def statements(self) -> set[int]:
        return {at for block in self.blocks for at, _ in block.lines}

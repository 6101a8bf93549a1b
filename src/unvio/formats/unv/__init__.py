"""I-DEAS universal files."""

from unvio.formats.unv.declarations import declaration
from unvio.formats.unv.reader import read
from unvio.formats.unv.writer import write

__all__ = ["declaration", "read", "write"]

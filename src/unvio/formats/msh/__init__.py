"""Gmsh's .msh, as text in version 4.1: groups are physical groups, and fields are views.

Only the files that unvio writes are read here; others go through meshio.
"""

from unvio.formats.msh.reader import read
from unvio.formats.msh.writer import declaration, write

__all__ = ["declaration", "read", "write"]

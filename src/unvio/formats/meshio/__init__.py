"""meshio's formats, read and written through that library."""

from unvio.formats.meshio.files import declaration, read, write

__all__ = ["declaration", "read", "write"]

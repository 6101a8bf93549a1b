"""The registry of formats, and `read` and `write` over it.

A format is a module with `read(source, mesh, salvage, **options)`, or
`write(target, result, **options)`, or both. It is imported when first used.
"""

import inspect
import re
from collections.abc import Iterable, Mapping
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from unvio.errors import FormatError, UsageError, listed, unknown
from unvio.formats.inputs import Readable, open_source
from unvio.formats.outputs import Progress, Writable, name_of, replacing, uncompressed
from unvio.model import Mesh, Model, Result
from unvio.model.result import as_result
from unvio.records.source import Source


class Format(NamedTuple):
    module: str
    extensions: tuple[str, ...]
    signature: bytes | None = None  # a pattern that a file's first bytes hold


_LINE = rb"(?:\A(?:\xef\xbb\xbf)?|[\r\n])"
_MAIL_SECTION = rb"[ \t]*(?:TITRE|COOR_[123]D)\b"

# Contents are tried in this order.
FORMATS = {
    "med": Format("med", (".med", ".rmed", ".mmed"), rb"\A\x89HDF"),
    "vtu": Format("vtk.vtu", (".vtu",), rb"\A[^\0]{0,400}<VTKFile[^>]*UnstructuredGrid"),
    "pvd": Format("vtk.pvd", (".pvd",), rb"\A[^\0]{0,400}<VTKFile[^>]*Collection"),
    "unv": Format("unv", (".unv", ".uff"), _LINE + rb"[ \t]{0,4}-1[ \t]*[\r\n]\s*\d"),
    "mail": Format("mail", (".mail",), rb"(?i)" + _LINE + _MAIL_SECTION),
    "ensight": Format(
        "ensight", (), rb"\A(?:\xef\xbb\xbf)?\s*(?:\d+[ \t]+){1,2}\d+[ \t]*[\r\n]\s*\d+[ \t]*[\r\n]"
    ),
    "listing": Format("listing", (".resu",)),
    "csv": Format("csv", (".csv",)),
}
_MESHIO = "meshio"


def _function(format: str, name: str, options: Mapping[str, Any], fixed: int) -> Any:
    """A format's `read` or `write`, once it is known to take these options."""
    if format.partition(":")[0] == _MESHIO:
        module = "unvio.interop.meshio"
    elif format in FORMATS:
        module = f"unvio.formats.{FORMATS[format].module}"
    else:
        raise UsageError(unknown("format", format, [*FORMATS, _MESHIO]))
    function = getattr(import_module(module), name, None)
    if function is None:
        raise UsageError(f"unvio cannot {name} the format {format}")
    valid = list(inspect.signature(function).parameters)[fixed:] if options else []
    for option in options:
        if option not in valid:
            raise UsageError(f"format {format} has " + unknown("option", option, valid))
    return function


def _meshio_knows(extension: str) -> bool:
    return bool(find_spec("meshio")) and extension in import_module("meshio").extension_to_filetypes


def detect(source: Source) -> str:
    """A file's format, from its content."""
    head = source.read(0, 1 << 16)
    for name, format in FORMATS.items():
        if format.signature and re.search(format.signature, head):
            return name
    if _meshio_knows(extension := Path(source.name).suffix.lower()) and extension not in (
        known for format in FORMATS.values() for known in format.extensions
    ):
        return _MESHIO
    if (source.delimiters()["number"] >= 0).any():
        return "unv"
    first = head.lstrip().splitlines()[:1]
    found = f"it starts with {first[0][:40].decode('latin-1')!r}" if first else "it is empty"
    cause = (
        "not a universal file (no line '    -1' opens a dataset), nor MED, .mail, EnSight or VTU"
    )
    raise FormatError(f"{cause}: {found}", source.name, 1)


def format_for(path: Writable) -> str:
    """The format to write, from the extension."""
    extension = uncompressed(Path(name_of(path))).suffix.lower()
    for name, format in FORMATS.items():
        if extension in format.extensions:
            return name
    if _meshio_knows(extension):
        return _MESHIO
    known = listed(known for format in FORMATS.values() for known in format.extensions)
    raise UsageError(
        f"{name_of(path)}: no format has the extension {extension!r}; available: {known}, and "
        'meshio\'s after pip install ".[meshio]" in a checkout of unvio'
    )


def read(
    path: Readable,
    mesh: Mesh | Model | Readable | None = None,
    format: str | None = None,
    threads: int | None = None,
    *,
    salvage: bool = False,
    **options: Any,
) -> Result:
    """Read a file of any format, which its content gives. Values are read when touched.

    `mesh` supplies the mesh of a file that holds only results. With `salvage`, what is complete
    in a broken file is returned, and a warning says what is not. For `options`, see docs/api.md.
    """
    model = mesh if isinstance(mesh, Model) else None
    if isinstance(mesh, Model):
        mesh = mesh.mesh
    elif mesh is not None and not isinstance(mesh, Mesh):
        mesh = read_mesh(mesh, threads=threads, salvage=salvage)
    source = open_source(path, threads, salvage)
    reader = _function(format or detect(source), "read", options, 3)
    result: Result = reader(source, mesh, salvage, **options)
    result.model = model
    return result


def read_mesh(path: Readable, **options: Any) -> Mesh:
    mesh = read(path, **options).mesh
    if mesh is None:
        raise FormatError("the file holds no mesh", name_of(path))
    return mesh


def write(
    path: Writable,
    item: Any,
    format: str | None = None,
    threads: int | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> None:
    """Write a result, mesh, model, step, field or functions, in the format of the extension.

    The file is written beside its target and renamed, so a failure leaves the old one whole.
    `progress(done, total)` is called after each step. For `options`, see docs/api.md.
    """
    write_all(path, [(as_result(item), options)], format, threads, progress)


def write_all(
    path: Writable,
    parts: Iterable[tuple[Result, Mapping[str, Any]]],
    format: str | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    append: bool = False,
) -> None:
    """Write several results into one file; universal files, listings and MED allow it."""
    format = format or format_for(path)
    writers = [
        (_function(format, "write", options, 2), result, options) for result, options in parts
    ]
    with replacing(path, format, threads, progress, append) as target:
        for writer, result, options in writers:
            writer(target, result, **options)

"""EnSight's measured results: a result file that names a geometry file and files of values."""

import re
from functools import partial
from pathlib import Path

from unvio._arrays import Ints, Reals, repeated
from unvio.errors import FormatError, UnvioError, UsageError, counted, warn
from unvio.formats.inputs import open_source
from unvio.formats.text import decode, unused
from unvio.model import Field, Mesh, Result, Step
from unvio.model.quantities import AXES
from unvio.model.reshape import require_on
from unvio.model.step import LazyField
from unvio.records.layout import Kind, Layout
from unvio.records.source import Grammar, Source, Tail, read_line

PARTICLES = Grammar(Layout("I8,3E12.5"))
VALUES = Grammar(None, Tail(width=12))  # 6E12.5
GEOMETRY_HEADER = 3  # a description, "particle coordinates", and the count
_STARS = re.compile(r"\*+")


def _span(source: Source) -> tuple[int, int]:
    """Without a byte-order mark, and without the Ctrl-Z or NULs that may end a file."""
    tail = source.read(max(source.size - 4096, 0), source.size)
    start = 3 * (source.read(0, 3) == b"\xef\xbb\xbf")
    return start, source.size - len(tail) + len(tail.rstrip(b"\0\x1a"))


class _Index:
    """The lines of the result file."""

    def __init__(self, source: Source) -> None:
        self.source, self.line = source, 0
        self._lines = enumerate(source.read(*_span(source)).splitlines(), 1)

    def error(self, cause: str) -> FormatError:
        return FormatError(cause, self.source.name, self.line)

    def text(self, what: str) -> bytes:
        for line, text in self._lines:
            self.line = line
            if text.strip():
                return text
        raise self.error(f"the file is truncated: expected {what}")

    def numbers(self, kind: Kind, least: int, most: int, what: str) -> list[float]:
        text = self.text(what)
        try:
            numbers = read_line(text, kind, 12)
        except FormatError as error:
            raise self.error(f"{what}: {error.cause}") from None
        if not least <= len(numbers) <= most:
            raise self.error(f"{what}: expected {counted(most, 'number')}, found {len(numbers)}")
        return numbers


def _beside(source: Source, pattern: str, number: int) -> Path:
    name = _STARS.sub(lambda stars: str(number).zfill(len(stars[0])), pattern)
    path = Path(source.name).absolute().parent / name.replace("\0", "")
    if path.exists() and not path.is_file():
        raise FormatError(f"it names {name!r}, which is not a plain file", source.name)
    return path


def _particles(path: Path, threads: int) -> tuple[Ints, Reals]:
    source = open_source(path, threads)
    start, end = _span(source)
    text, (body,) = source.take_lines([start], [end], GEOMETRY_HEADER)
    count = text.split(b"\n")[GEOMETRY_HEADER - 1].strip() if body >= 0 else b""
    if not count.isdigit() or len(count) > 18:
        raise FormatError("expected the count of particles", source.name, GEOMETRY_HEADER)
    parsed = source.parse(PARTICLES, int(body), end)
    if parsed.count != int(count):
        cause = f"it declares {int(count)} particles and has {parsed.count}"
        raise FormatError(cause, source.name, GEOMETRY_HEADER)
    if len(twice := repeated(labels := parsed.heads[0])):
        offsets = source.record_offsets(PARTICLES, int(body), end)
        raise source.error(
            f"duplicate particle number {twice[0]}", int(offsets[labels == twice[0]][1])
        )
    _check_end(source, end)
    return labels, parsed.reals.reshape(-1, 3)


def _check_end(source: Source, end: int) -> None:
    """Nothing closes these files, so a cut inside the last number shows only in its shape."""
    last = source.read(max(end - 100, 0), end)
    if re.search(rb"[Ee][+-]\d\d", last) and not re.search(rb"([Ee][+-]\d\d+|\s)\Z", last):
        warn(
            source.error("the last number may be cut short: it lacks the others' exponent", end - 1)
        )


def _field(
    name: str, components: tuple[str, ...], path: Path, labels: Ints, mesh: Mesh, threads: int
) -> Field:
    source = open_source(path, threads)
    start, end = _span(source)
    text, (second,) = source.take_lines([start], [end], 1)
    if second >= 0 and not re.match(rb"\s*[-+]?[\d.*]", text) and text.strip():
        start = int(second)  # a line of description
    values, size = source.parse(VALUES, start, end).reals, len(labels) * len(components)
    if len(values) != size:
        cause = (
            f"expected {size} values for {counted(len(labels), 'particle')}, found {len(values)}"
        )
        raise source.error(cause, max(end - 1, 0))
    _check_end(source, end)
    return Field(
        name,
        None,
        "NOEU",
        components,
        labels,
        values.reshape(len(labels), len(components)),
        mesh=mesh,
    )


def read(source: Source, mesh: Mesh | None, salvage: bool) -> Result:
    """The first scalar is the pressure, PRES; other variables keep their descriptions as names."""
    index = _Index(source)
    scalars, vectors, *_ = map(int, index.numbers(Kind.INTEGER, 2, 3, "the counts of variables"))
    count = int(index.numbers(Kind.INTEGER, 1, 1, "the count of steps")[0])
    if min(scalars, vectors, count - 1) < 0 or scalars + vectors + count > source.size:
        raise index.error("the counts of variables and steps do not fit the file")
    times: list[float] = []
    while len(times) < count:
        times += index.numbers(Kind.EXPONENT, 1, count - len(times), "the times")
    first, increment, geometry = 1, 1, index.text("the geometry file")
    if numbering := re.fullmatch(rb"\s*(\d{1,9})\s+(-?\d{1,9})\s*", geometry):
        first, increment = map(int, numbering.groups())
        geometry = index.text("the geometry file")
    elif count > 1:
        raise index.error("expected the first file number and the increment")
    variables: dict[str, tuple[str, tuple[str, ...]]] = {}
    for rank in range(scalars + vectors):
        pattern, *words = decode(index.text("a variable's file")).split()
        name = unused("PRES" if scalars and not rank else "_".join(words) or "VARIABLE", variables)
        variables[name] = pattern, (name,) if rank < scalars else AXES
    result, particles = Result(mesh, "EVOL_CHAR"), {}
    for rank, time in enumerate(times):
        number, step = first + rank * increment, Step(rank + 1, time)
        if (path := _beside(source, decode(geometry).strip(), number)) not in particles:
            particles[path], points = _particles(path, source.threads)
            result.mesh = result.mesh or Mesh(points, particles[path])
            try:
                require_on(Field("PRES", labels=particles[path], values=points), result.mesh)
            except UsageError as error:
                raise FormatError(str(error), str(path)) from None
        assert result.mesh is not None
        for name, (pattern, components) in variables.items():
            where = _beside(source, pattern, number), particles[path], result.mesh, source.threads
            load = partial(_field, name, components, *where)
            try:
                if salvage:
                    load()
                step.fields._entries[name] = LazyField("NOEU", components, load)
            except UnvioError as error:
                warn(f"{error}; 1 field is left out")
        result.steps += [step] * bool(step.fields)
    return result

"""What unvio raises and warns of, and the wording that its messages share."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice


def printable(text: str) -> str:
    """Text from a file with its control characters spelt out, so that no terminal obeys them."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


class UnvioError(Exception):
    """The base of every error that unvio raises on purpose.

    Those for files and for missing extras are also OSError and ImportError.
    """

    def __str__(self) -> str:
        return _printable_lines(super().__str__())


class FormatError(UnvioError, ValueError):
    """A file is not what its format requires.

    `cause` says what was expected and what was found. `path`, `line` and `dataset` say where, and
    are None if that is not known.
    """

    def __init__(
        self,
        cause: str,
        path: str | None = None,
        line: int | None = None,
        dataset: int | None = None,
    ) -> None:
        super().__init__(cause, path, line, dataset)
        self.cause, self.path, self.line, self.dataset = cause, path, line, dataset

    def __str__(self) -> str:
        place = [self.path] if self.path else []
        if self.line:
            place.append(f"line {self.line}")
        if self.dataset is not None:
            place.append(f"dataset {self.dataset}")
        return _printable_lines(f"{', '.join(place)}: {self.cause}" if place else self.cause)


class UsageError(UnvioError, ValueError):
    """An argument, option or keyword is wrong, or a value cannot be written as asked."""


class SelectionError(UnvioError, KeyError):
    """What was asked for is absent or ambiguous. The message lists what there is."""

    def __str__(self) -> str:
        return _printable_lines(str(self.args[0]))


class FileError(UnvioError, OSError):
    """The system refused to read or write a file."""

    def __str__(self) -> str:
        return printable(f"{self.filename}: {self.strerror}")


class MissingFileError(FileError, FileNotFoundError):
    """A file or its folder does not exist."""


class MissingExtraError(UnvioError, ImportError):
    """An optional dependency is not installed."""


class UnvioWarning(UserWarning):
    """Something was not understood, or could not be kept."""


def file_error(error: OSError, path: object) -> FileError:
    """The system's error, naming the file as the user did."""
    kind = MissingFileError if isinstance(error, FileNotFoundError) else FileError
    return kind(error.errno, error.strerror or str(error), str(path))


_collector: ContextVar[Callable[[str], None] | None] = ContextVar("collector", default=None)


@contextmanager
def collected_warnings(receive: Callable[[str], None], strict: bool = False) -> Iterator[None]:
    """In this thread, hand each distinct warning to `receive` or, if `strict`, raise it."""
    seen = set()

    def collect(message: str) -> None:
        if strict:
            raise UnvioError(f"{message} (a warning, which strict makes an error)")
        if message not in seen:
            seen.add(message)
            receive(message)

    token = _collector.set(collect)
    try:
        yield
    finally:
        _collector.reset(token)


_OWN = ("unvio", "contextlib")  # the second runs the end of a `with`


def warn(message: object) -> None:
    """Warn at the first caller outside unvio."""
    if collect := _collector.get():
        collect(_printable_lines(str(message)))
        return
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _OWN:
        level, frame = level + 1, frame.f_back
    warnings.warn(_printable_lines(str(message)), UnvioWarning, stacklevel=level)


def counted(count: int, noun: str) -> str:
    """As in "1 cell" and "2 cells"."""
    if count == 1:
        return f"1 {noun}"
    for singular, plural in ("axis", "axes"), ("matrix", "matrices"), ("mesh", "meshes"):
        if noun.endswith(singular):
            return f"{count} {noun.removesuffix(singular)}{plural}"
    return f"{count} {noun}s"


def listed(items: Iterable[object], most: int = 40) -> str:
    """The first items, set apart by commas."""
    shown = [str(item) for item in islice(items, most + 1)]
    if len(shown) > most:
        shown[most] = "..."
    return ", ".join(shown) or "none"


def unknown(what: str, name: object, valid: Iterable[object]) -> str:
    """The message for a wrong name: the nearest valid one, and the list."""
    from difflib import get_close_matches

    names = {str(item).upper(): item for item in valid}
    near = get_close_matches(str(name).upper(), names, n=1) if isinstance(name, str) else []
    hint = f" (did you mean {names[near[0]]}?)" if near else ""
    return f"no {what} {name!r}{hint}; available: {listed(names.values(), 60)}"

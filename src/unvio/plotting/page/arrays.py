"""The numbers of a page. Each array is an element of its own, which is decoded when needed."""

from base64 import b64encode
from collections.abc import Iterator

import numpy as np
import xxhash

from unvio.arrays import Array
from unvio.errors import UsageError, warn

LARGE, TOO_LARGE = 20_000_000, 200_000_000  # bytes of data in a page
_SINGLE = np.finfo(np.float32)


class Arrays:
    """Each method stores an array, unless it has its like, and returns its number."""

    def __init__(self, options: str) -> None:
        self._advice = f"select less with {options}"
        self._numbers: dict[tuple[str, int], int] = {}
        self._elements: list[bytes] = []
        self._size = 0

    def _add(self, values: Array, type: str) -> int:
        values = np.ascontiguousarray(values, f"<{type}").ravel()
        key = type, xxhash.xxh3_128_intdigest(values.data)
        if key not in self._numbers:
            number = self._numbers[key] = len(self._numbers)
            text = b64encode(values.data)
            self._size += len(text)
            if self._size > TOO_LARGE:
                raise UsageError(
                    f"the page would hold over {TOO_LARGE / 1e6:g} MB of data, too much for a "
                    f"browser; {self._advice}"
                )
            start = f'<script type="text/plain" id="array{number}" data-type="{type}">'
            self._elements += start.encode(), text, b"</script>\n"
        return self._numbers[key]

    def places(self, values: Array) -> int:
        return self._add(values, "i4")

    def exact(self, values: Array) -> int:
        return self._add(values, "f8")

    def reals(self, values: Array) -> int:
        """In seven digits, unless that would lose their size, or all that tells them apart."""
        values = np.ascontiguousarray(values)
        least, most = (
            np.fmin.reduce(values, initial=np.inf),
            np.fmax.reduce(values, initial=-np.inf),
        )
        size = max(-least, most)
        fits = size == 0 or (
            _SINGLE.tiny * 1e10 < size < _SINGLE.max and most - least > 1e-4 * size
        )
        return self._add(values, "f4" if fits else "f8")

    def parts(self, values: Array) -> list[int]:
        """The real part and, if there is one, the imaginary part."""
        if np.iscomplexobj(values):
            return [self.reals(values.real), self.reals(values.imag)]
        return [self.reals(values)]

    def elements(self) -> Iterator[bytes]:
        if self._size > LARGE:
            warn(f"the page holds {self._size / 1e6:.0f} MB of data; to mail it, {self._advice}")
        return iter(self._elements)

"""The values of a file's result datasets, with small ones at nodes parsed many at a time."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from unvio.formats.unv.codes import COMPLEX_TYPES, NumberType
from unvio.formats.unv.datasets.read_ahead import ReadAhead
from unvio.formats.unv.datasets.results import Header
from unvio.formats.unv.datasets.values import Values, grammar_of, read_body

SMALL = 16 << 10  # bytes of a dataset


class Bodies:
    """Reads the values that follow a header, given by its rank."""

    def __init__(self, headers: Sequence[Header]) -> None:
        self._headers = headers
        self._ahead = ReadAhead[Values](largest=1 << 20)

    def read(self, rank: int) -> Values:
        return self._ahead.take(rank, self._block) or read_body(self._headers[rank])

    def _alike(self, first: int, size: int) -> list[Header]:
        """The small nodal datasets from this one that have its kind and count of values."""
        usual = self._headers[first].contents
        alike = []
        for rank in range(first, len(self._headers)):
            header = self._headers[rank]
            contents, end = header.contents, header.dataset.span.end
            if contents.size != usual.size or contents.number_type != usual.number_type:
                break
            if header.location != "NOEU" or end - header.body > SMALL:
                break
            if header.digits is not None or contents.layer_size != contents.size:
                break
            if end - self._headers[first].body > size:
                break
            alike.append(header)
        return alike

    def _block(self, first: int, size: int) -> tuple[int, list[Values]]:
        """How many datasets were tried, and their values; none if one needs a closer look."""
        headers = self._alike(first, size)
        if len(headers) < 2 or headers[0].contents.number_type == NumberType.INTEGER:
            return len(headers), []
        width = headers[0].contents.size
        parts = 2 if headers[0].contents.number_type in COMPLEX_TYPES else 1
        starts = np.array([header.body for header in headers])
        ends = np.array([header.dataset.span.end for header in headers])
        grammar = grammar_of("NOEU", width, parts)
        found = headers[0].dataset.source.parse_ranges(grammar, starts, ends)
        if found is None:
            return len(headers), []
        (labels,) = found.heads
        bounds = np.append(0, np.cumsum(found.counts) // (width * parts))
        descents = np.flatnonzero(labels[1:] <= labels[:-1]) + 1
        if not np.isin(descents, bounds).all():  # a label may be there twice
            return len(headers), []
        table = (found.reals.view(np.complex128) if parts == 2 else found.reals).reshape(-1, width)
        return len(headers), [
            Values(header, labels[start:stop].copy(), table[start:stop].copy(), None, 1, None)
            for header, (start, stop) in zip(headers, pairwise(bounds.tolist()), strict=True)
        ]

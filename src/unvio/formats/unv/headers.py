"""The headers of all of a file's results, fetched in one go."""

from collections.abc import Mapping

import numpy as np

from unvio.arrays import classes
from unvio.formats.unv.datasets import results, values
from unvio.formats.unv.datasets.dataset import Dataset, Lines
from unvio.formats.unv.datasets.results import MOST_LINES, Header
from unvio.formats.unv.index import Index


def read_headers(index: Index, digits: Mapping[int, Dataset]) -> list[Header]:
    """`digits` has the notes with further digits, by the start of the dataset that they follow."""
    spans = index.spans_of(results.NUMBERS)
    text, _ = index.source.take_lines(spans["body"], spans["end"], MOST_LINES)
    lines = text.split(b"\n")
    first_lines = (
        Lines(dataset, lines[rank * MOST_LINES : (rank + 1) * MOST_LINES])
        for rank, dataset in enumerate(index.datasets(spans))
    )

    def read_header(own: Lines) -> Header:
        header = results.read_header(own)
        if index.salvage.wanted:
            values.read_body(header)
        return header

    headers = [header for _, header in index.salvage.each(first_lines, read_header)]
    starts = np.array([header.dataset.span.body for header in headers], np.int64)
    ends = np.array([header.dataset.span.end for header in headers], np.int64)
    for count, which in classes(np.array([header.lines for header in headers], np.int64)):
        _, starts[which] = index.source.take_lines(starts[which], ends[which], 0, count)
    return [
        header._replace(body=body, digits=digits.get(header.dataset.span.start))
        for header, body in zip(headers, np.maximum(starts, 0).tolist(), strict=True)
    ]

"""Fields into datasets: 2414, or for versions 4 and 5 datasets 55, 56 and 57."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from unvio import __version__
from unvio._arrays import Array
from unvio.errors import warn
from unvio.formats.phrases import order_line
from unvio.formats.text import clip, fit_names, names_of, one_line, without_blanks
from unvio.formats.unv import steps
from unvio.formats.unv.codes import Analysis, Characteristic, Contents, ModelType, number_type
from unvio.formats.unv.dataset import framed, header_real, text_line
from unvio.formats.unv.fields import Origin, description
from unvio.formats.unv.naming import COMPONENTS_ROOM, name_lines
from unvio.formats.unv.split import Piece, in_sixes, split_into_datasets
from unvio.formats.unv.values import LOCATION_CODES, write_body
from unvio.model import Field, Result, Step
from unvio.model.mesh import PREFIX
from unvio.model.quantities import AXES, family
from unvio.model.reshape import cell_means, columns_or_zeros, sub_points_as_components
from unvio.records.sink import Sink, format_line, survive

ASTER_DATASETS = {
    "NOEU": (55, "VALEURS AUX NOEUDS"),
    "ELEM": (56, "VALEURS MOYENNES PAR ELEMENT"),
    "ELNO": (57, "VALEURS AUX NOEUDS DES ELEMENTS"),
}
_LOCATION_CODE = {location: code for code, location in LOCATION_CODES.items()}


def _model_type(field: Field) -> ModelType:
    thermal = family(field.quantity) in ("TEMP", "FLUX")
    return ModelType.HEAT_TRANSFER if thermal else ModelType.STRUCTURAL


def _where_present(field: Field, components: tuple[str, ...], values: Array) -> Field:
    """These values as a field, on the entities where one of the components exists."""
    part = field._with(values=values, components=components, present=None)
    if field.present is None or not len(values):
        return part
    columns = [at for at, name in enumerate(field.components) if name in components]
    return part._take(
        np.logical_or.reduceat(field.present[:, columns].any(axis=1), field._starts())
    )


class _Writer:
    def __init__(self, sink: Sink, result: Result, name_size: int) -> None:
        self.sink, self.result = sink, result
        self.lone = result.type is None and len(result.steps) == 1 and result.steps[0].order == 1
        self.names = fit_names(
            result.field_names, name_size, "field", lambda name: text_line(name, 9999)
        )

    def _fitted(self, field: Field, size: int) -> Field:
        names = fit_names(
            field.components, size, "component", lambda c: without_blanks(c).strip("(-")
        )
        location = "ELEM" if field.location == "CART" else field.location
        return field._with(components=tuple(names.values()), location=location)

    def _concept_line(self) -> str:
        concept = f" CONCEPT {clip(one_line(self.result.name), 24)}" * bool(self.result.name)
        return (
            f"UNVIO {__version__}{concept}"
            + f" DE TYPE {clip(one_line(self.result.type or ''), 24)}" * bool(self.result.type)
        )


class AsterWriter(_Writer):
    """With `as_listed` (an explicit NOM_CMP), components go in their own order, in sixes.

    `comments` are the names after the labels. pyuff cannot read them, so unless they are asked
    for, they are written only where a name is more than a letter and the label.
    """

    def __init__(self, sink: Sink, result: Result, as_listed: bool, comments: bool | None) -> None:
        super().__init__(sink, result, name_size=23)
        self.as_listed, self.comments = as_listed, comments

    def write(self, field: Field, step: Step) -> None:
        described = field.location if field.location != "CART" else "ELEM"
        field = sub_points_as_components(field)
        field = self._fitted(cell_means(field) if field.location == "ELGA" else field, 9)
        analysis = steps.analysis_of(step, self.lone)
        if lost := steps.unwritten_parameters(step, analysis):
            warn(
                f"versions 4 and 5 cannot hold {len(lost)} of a step's parameters: "
                f"{', '.join(lost)}"
            )
        pieces = split_into_datasets(field.quantity, field.components, field.name)
        for piece in in_sixes(field.components) if self.as_listed else pieces:
            slots = (*piece.components, *[""] * 5)[: piece.size]
            part = _where_present(field, slots, columns_or_zeros(field, slots))
            if field.present is not None and not len(part.labels):
                continue
            kind = number_type("c" if part.values.dtype.kind == "c" else "f", double=False)
            contents = (
                _model_type(field),
                analysis,
                piece.characteristic,
                piece.data_type,
                kind,
                piece.size,
            )
            listed, named = name_lines(described, self.names[field.name], piece.components)
            title = text_line(clip(self.result.title.partition("\n")[0], 80)) or named
            number, comment = ASTER_DATASETS[field.location]
            with framed(self.sink, number, comment):
                self.sink.lines(title, listed, self._concept_line(), named)
                self.sink.lines(
                    "" if analysis == Analysis.STATIC else order_line(step, exact=False)
                )
                self.sink.lines(
                    format_line("6I10", *contents), *steps.aster_records(step, analysis)
                )
                write_body(self.sink, part, field.location, "1PE13.5", False, self._comment(part))

    def _comment(self, field: Field) -> tuple[str, Array | None] | None:
        text, mesh = "% NOEUD " if field.kind == "node" else "% MAILLE ", self.result.mesh
        if mesh is None or mesh._names[field.kind] is None or self.comments is False:
            return (text + PREFIX[field.kind], None) if self.comments else None
        rows = mesh._index(field.kind).rows(field.labels)
        return text, np.where(rows >= 0, names_of(mesh, field.kind)[rows], b"")


class ModernWriter(_Writer):
    """Nothing is padded or averaged, so that reading gives the same field back."""

    def __init__(self, sink: Sink, result: Result, precision: str) -> None:
        super().__init__(sink, result, name_size=80)
        self.precision, self.labels = precision, count(1)

    def write(self, field: Field, step: Step) -> None:
        origin: Origin | None = field._origin.get("unv")
        analysis = steps.analysis_of(step, self.lone)
        if origin and origin.describes == description(field, step) and field.present is None:
            records = (
                origin.records if 9 in origin.records else steps.modern_records(step, analysis)
            )
            contents = (
                origin.contents
                if 9 in origin.records
                else origin.contents._replace(analysis=analysis)
            )
            self._dataset(field, origin._replace(records=records, contents=contents))
            return
        field = self._fitted(
            sub_points_as_components(field) if field.kind == "node" else field, COMPONENTS_ROOM
        )
        name, records = self.names[field.name], steps.modern_records(step, analysis)
        for piece in self._pieces(field):
            part = _where_present(
                field, piece.components, columns_or_zeros(field, piece.components)
            )
            listed, named = name_lines(field.location, name, piece.components)
            order = order_line(step, exact=True)
            text = steps.parameter_line(step), listed, self._concept_line(), named, order
            contents = Contents(_model_type(field), analysis, *piece[:2], 0, len(piece.components))
            self._dataset(part, Origin((), name, text, contents, records))

    def _pieces(self, field: Field) -> Iterator[Piece]:
        """IRGAGS's datasets less their absent components, and split again where components exist
        on different entities or their names overflow a line."""
        if field.present is not None and field.offsets is not None and len(field.values):
            first = np.repeat(field.present[field.offsets], field.counts, axis=0)
            if gaps := int((first != field.present).any(axis=1).sum()):
                warn(
                    f"field {field.name}: absent values at about {gaps} points of cells are "
                    "written as 0"
                )
        for piece in split_into_datasets(field.quantity, field.components, field.name):
            groups: dict[bytes, list[list[str]]] = {}
            for name in (name for name in piece.components if name in field.components):
                pattern = (
                    b"" if field.present is None else field.present[:, field.column(name)].tobytes()
                )
                lines = groups.setdefault(pattern, [[]])
                if len(" ".join([*lines[-1], name]).encode()) > COMPONENTS_ROOM:
                    lines.append([])
                lines[-1].append(name)
            for names in (tuple(line) for lines in groups.values() for line in lines):
                yield Piece(_characteristic(piece, names), piece.data_type, names)

    def _dataset(self, field: Field, header: Origin) -> None:
        sink, kind = self.sink, field.values.dtype.kind
        double = kind != "i" and self.precision != "single"
        double = double and (
            self.precision == "double" or not survive(field.values, 6, sink.threads)
        )
        # pyuff finds no values in a frequency response unless its code is that of single complex.
        coded = double and (kind != "c" or header.contents.analysis != Analysis.FREQUENCY_RESPONSE)
        contents = header.contents._replace(number_type=number_type(kind, coded))
        with framed(sink, 2414):
            sink.lines(
                f"{next(self.labels):10}",
                text_line(header.name),
                f"{_LOCATION_CODE[field.location]:10}",
            )
            sink.lines(*(text_line(line) if line.strip() else "NONE" for line in header.text))
            for ints in (
                contents,
                (header.records[10] + [0] * 8)[:8],
                (header.records[11] + [0])[:2],
            ):
                sink.lines(format_line(f"{len(ints)}I10", *ints))
            for reals in header.records[12], header.records[13]:
                sink.lines("".join(map(header_real, [*reals, *[0.0] * 6][:6])))
            descriptor = "I13" if kind == "i" else "1PE25.16" if double else "1PE13.5"
            write_body(sink, field, field.location, descriptor, keep_letter=True)


def _characteristic(piece: Piece, names: tuple[str, ...]) -> int:
    if len(names) == 1:
        return Characteristic.SCALAR
    if tuple(name[-1:] for name in names) == AXES:
        return Characteristic.TRANSLATION
    return piece.characteristic if len(names) == 6 else Characteristic.UNKNOWN

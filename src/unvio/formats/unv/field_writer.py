"""Fields into datasets: 2414, or for versions 4 and 5 datasets 55, 56 and 57."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from unvio import __version__
from unvio.errors import warn
from unvio.files.phrases import order_line
from unvio.files.text import clip, fit_names, names_of, one_line, without_blanks
from unvio.formats.unv import steps
from unvio.formats.unv.attachments import FieldOrigin, Origin
from unvio.formats.unv.codes import Analysis, Characteristic, Contents, ModelType, number_type
from unvio.formats.unv.datasets import results
from unvio.formats.unv.datasets.dataset import LINE_SIZE, framed, text_line, unlike_a_delimiter
from unvio.formats.unv.datasets.values import Comment, write_body
from unvio.formats.unv.fields import description
from unvio.formats.unv.naming import COMPONENTS_ROOM, name_lines
from unvio.formats.unv.split import Piece, in_sixes, split_into_datasets
from unvio.model import Field, Result, Step
from unvio.model.labels import PREFIX
from unvio.model.quantities import AXES, family
from unvio.operations.shaping import cell_means, columns_or_zeros, sub_points_as_components
from unvio.records.sink import Sink, survive

ASTER_DATASETS = {
    "NOEU": (55, "VALEURS AUX NOEUDS"),
    "ELEM": (56, "VALEURS MOYENNES PAR ELEMENT"),
    "ELNO": (57, "VALEURS AUX NOEUDS DES ELEMENTS"),
}
ASTER_NAME_SIZE, ASTER_COMPONENT_SIZE = 23, 9


def _model_type(field: Field) -> ModelType:
    thermal = family(field.quantity) in ("TEMP", "FLUX")
    return ModelType.HEAT_TRANSFER if thermal else ModelType.STRUCTURAL


def _where_present(field: Field, components: tuple[str, ...]) -> Field:
    """These components, 0 where absent, on the entities where one of them exists."""
    values = columns_or_zeros(field, components)
    part = field.replace(values=values, components=components, present=None)
    if field.present is None or not len(values):
        return part
    columns = [at for at, name in enumerate(field.components) if name in components]
    return part.take(np.logical_or.reduceat(field.present[:, columns].any(axis=1), field.starts()))


class _Writer:
    def __init__(self, sink: Sink, result: Result, name_size: int) -> None:
        self.sink, self.result = sink, result
        self.lone = result.type is None and len(result.steps) == 1 and result.steps[0].order == 1
        self.names = fit_names(result.field_names, name_size, "field", unlike_a_delimiter)

    def _fitted(self, field: Field, size: int) -> Field:
        names = fit_names(
            field.components, size, "component", lambda name: without_blanks(name).strip("(-")
        )
        location = "ELEM" if field.location == "CART" else field.location
        return field.replace(components=tuple(names.values()), location=location)

    def _concept_line(self) -> str:
        line = f"UNVIO {__version__}"
        if self.result.name:
            line += f" CONCEPT {clip(one_line(self.result.name), 24)}"
        if self.result.type:
            line += f" DE TYPE {clip(one_line(self.result.type), 24)}"
        return line


class AsterWriter(_Writer):
    """With `as_listed` (an explicit NOM_CMP), components go in their own order, in sixes.

    `comments` are the names after the labels. pyuff cannot read them, so unless they are asked
    for, they are written only where a name is more than a letter and the label.
    """

    def __init__(self, sink: Sink, result: Result, as_listed: bool, comments: bool | None) -> None:
        super().__init__(sink, result, ASTER_NAME_SIZE)
        self.as_listed, self.comments = as_listed, comments

    def write(self, field: Field, step: Step) -> None:
        described = "ELEM" if field.location == "CART" else field.location
        field = sub_points_as_components(field)
        if field.location == "ELGA":
            field = cell_means(field)
        field = self._fitted(field, ASTER_COMPONENT_SIZE)
        analysis = steps.analysis_of(step, self.lone)
        if lost := steps.unwritten_parameters(step, analysis):
            warn(
                f"versions 4 and 5 cannot hold {len(lost)} of a step's parameters: "
                f"{', '.join(lost)}"
            )
        if self.as_listed:
            pieces = in_sixes(field.components)
        else:
            pieces = split_into_datasets(field.quantity, field.components, field.name)
        for piece in pieces:
            self._dataset(field, piece, described, step, analysis)

    def _dataset(
        self, field: Field, piece: Piece, described: str, step: Step, analysis: int
    ) -> None:
        padding = ("",) * (piece.size - len(piece.components))
        part = _where_present(field, piece.components + padding)
        if field.present is not None and not len(part.labels):
            return
        kind = number_type("c" if part.values.dtype.kind == "c" else "f", double=False)
        contents = Contents(
            _model_type(field), analysis, piece.characteristic, piece.data_type, kind, piece.size
        )
        listed, named = name_lines(described, self.names[field.name], piece.components)
        title = text_line(clip(self.result.title.partition("\n")[0], LINE_SIZE)) or named
        order = "" if analysis == Analysis.STATIC else order_line(step)
        text = title, listed, self._concept_line(), named, order
        integers, reals = steps.counted_records(step, analysis)
        with framed(self.sink, *ASTER_DATASETS[field.location]):
            results.write_counted_header(self.sink, text, contents, integers, reals)
            write_body(self.sink, part, "1PE13.5", False, self._comment(part))

    def _comment(self, field: Field) -> Comment | None:
        mesh = self.result.mesh
        text = "% NOEUD " if field.kind == "node" else "% MAILLE "
        if self.comments is False:
            return None
        if mesh is None or mesh.own_names(field.kind) is None:
            return Comment(text + PREFIX[field.kind], None) if self.comments else None
        rows = mesh.index(field.kind).rows(field.labels)
        return Comment(text, np.where(rows >= 0, names_of(mesh, field.kind, rows), b""))


class ModernWriter(_Writer):
    """Nothing is padded or averaged, so that reading gives the same field back."""

    def __init__(self, sink: Sink, result: Result, precision: str) -> None:
        super().__init__(sink, result, LINE_SIZE)
        self.precision, self.labels = precision, count(1)

    def write(self, field: Field, step: Step) -> None:
        origin = field.attachment.origin if isinstance(field.attachment, FieldOrigin) else None
        analysis = steps.analysis_of(step, self.lone)
        records = steps.step_records(step, analysis)
        if origin and origin.describes == description(field, step) and field.present is None:
            if 9 not in origin.records:
                contents = origin.contents._replace(analysis=analysis)
                origin = origin._replace(records=records, contents=contents)
            self._dataset(field, origin)
            return
        if field.kind == "node":
            field = sub_points_as_components(field)
        field = self._fitted(field, COMPONENTS_ROOM)
        name = self.names[field.name]
        for piece in self._pieces(field):
            listed, named = name_lines(field.location, name, piece.components)
            order = order_line(step, exact=True)
            text = steps.parameter_line(step), listed, self._concept_line(), named, order
            size = len(piece.components)
            contents = Contents(
                _model_type(field), analysis, piece.characteristic, piece.data_type, 0, size
            )
            part = _where_present(field, piece.components)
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
                pattern = b""
                if field.present is not None:
                    pattern = field.present[:, field.column(name)].tobytes()
                lines = groups.setdefault(pattern, [[]])
                if len(" ".join([*lines[-1], name]).encode()) > COMPONENTS_ROOM:
                    lines.append([])
                lines[-1].append(name)
            for names in (tuple(line) for lines in groups.values() for line in lines):
                yield Piece(_characteristic(piece, names), piece.data_type, names)

    def _dataset(self, field: Field, header: Origin) -> None:
        sink, kind = self.sink, field.values.dtype.kind
        if kind == "i":
            double, descriptor = False, "I13"
        else:
            double = self.precision == "double" or (
                self.precision == "auto" and not survive(field.values, 6, sink.threads)
            )
            descriptor = "1PE25.16" if double else "1PE13.5"
        # pyuff finds no values in a frequency response unless its code is that of single complex.
        if kind == "c" and header.contents.analysis == Analysis.FREQUENCY_RESPONSE:
            double = False
        contents = header.contents._replace(number_type=number_type(kind, double))
        with framed(sink, results.MODERN):
            results.write_modern_header(
                sink, next(self.labels), header.name, field.location, header.text, contents,
                header.records,
            )  # fmt: skip
            write_body(sink, field, descriptor, keep_letter=True)


def _characteristic(piece: Piece, names: tuple[str, ...]) -> int:
    if len(names) == 1:
        return Characteristic.SCALAR
    if tuple(name[-1:] for name in names) == AXES:
        return Characteristic.TRANSLATION
    return piece.characteristic if len(names) == 6 else Characteristic.UNKNOWN

"""Fields made over for another use: renamed, cut to a complex part, shaped by a model."""

from collections.abc import Mapping

import numpy as np

from unvio.errors import UsageError, counted, listed, unknown, warn
from unvio.model.field import Field
from unvio.model.modelling import Model
from unvio.model.quantities import TENSOR_AXES, family, quantity_of, spelt
from unvio.model.reshape import columns_or_zeros, require_on

PARTS = {
    "real": np.real,
    "imaginary": np.imag,
    "magnitude": np.abs,
    "phase": lambda values: np.angle(values, deg=True),
}
_TENSORS = {"SIEF": "SI", "EPSI": "EP"}


def renamed(field: Field, name: str, components: Mapping[str, str] | None = None) -> Field:
    """`components` maps new names to the field's, and leaves the others out."""
    if components is not None:
        columns = [field.column(old) for old in components.values()]
        present = None if field.present is None else field.present[:, columns]
        field = field._with(
            components=tuple(components), values=field.values[:, columns], present=present
        )
    return field._with(
        name=name, quantity=quantity_of(name, field.components, field.values.dtype.kind)
    )


def complex_part(field: Field, part: str) -> Field:
    """The phase is in degrees. A real field stays as it is."""
    if part not in PARTS:
        raise UsageError(unknown("part", part, PARTS))
    if field.values.dtype.kind != "c":
        return field
    return field._with(values=PARTS[part](field.values), quantity=f"{family(field.quantity)}_R")  # type: ignore[operator]


def _tensor_prefix(components: tuple[str, ...], quantity: str) -> str | None:
    """SI or EP, if these are all components of a stress or of a strain."""
    prefix = _TENSORS.get(family(quantity))
    return prefix if prefix and set(components) <= set(spelt(prefix, TENSOR_AXES)) else None


def model_components(components: tuple[str, ...], quantity: str, model: Model) -> tuple[str, ...]:
    """The components that the model's cells carry: in 2D, a tensor has no XZ or YZ."""
    if not (prefix := _tensor_prefix(components, quantity)):
        return components
    return spelt(prefix, TENSOR_AXES[: 4 if (model._plane() | (model._assigned < 0)).all() else 6])


def shaped_by(field: Field, model: Model) -> Field:
    """A cell field on the modelled cells, with their components; those that it lacks are 0."""
    if field.kind != "cell":
        return field
    require_on(field, model.mesh)
    rows = model.mesh._index("cell").rows(field.labels)
    if not (modelled := model._assigned[rows] >= 0).all():
        lost = field.labels[~modelled]
        warn(
            f"field {field.name}: {counted(len(lost), 'cell')} left out, not in the model: "
            f"{listed(lost, 5)}"
        )
        field, rows = field._take(modelled), rows[modelled]
    if not (prefix := _tensor_prefix(field.components, field.quantity)):
        return field
    values = columns_or_zeros(field, spelt(prefix, TENSOR_AXES)).copy()
    present = np.ones(values.shape, bool)
    present[np.repeat(model._plane()[rows], field.counts), 4:] = False
    if ignored := int(np.count_nonzero(values[~present])):
        warn(
            f"field {field.name}: {counted(ignored, 'value')} of {prefix}XZ and {prefix}YZ left "
            "out of 2D cells"
        )
    names = model_components(field.components, field.quantity, model)
    values, present = np.where(present, values, 0)[:, : len(names)], present[:, : len(names)]
    return field._with(components=names, values=values, present=present)

"""Generalised mass and stiffness of modes, from assembled matrices (MATR_A and MATR_B)."""

from typing import Any

import numpy as np

from unvio.errors import UsageError
from unvio.model.result import Result


def attach_matrices(result: Result, stiffness: Any = None, mass: Any = None) -> None:
    """Keep the matrices on the result, and fill RIGI_GENE and MASS_GENE where a mode has none.

    A matrix is dense or SciPy sparse, with a row for each value of DEPL that is present: node
    after node in the field's order, the components of a node together.
    """
    given = {"RIGI_GENE": stiffness, "MASS_GENE": mass}
    matrices = {
        k: m if hasattr(m, "tocsr") else np.asarray(m) for k, m in given.items() if m is not None
    }
    for step in result.steps if matrices else ():
        field = step.fields["DEPL"]
        shape = field.values[field._mask()]
        for name, matrix in matrices.items():
            if matrix.shape != (len(shape), len(shape)):
                raise UsageError(
                    f"the {'mass (MATR_B)' if name == 'MASS_GENE' else 'stiffness (MATR_A)'} "
                    "matrix "
                    f"has shape {matrix.shape}, but mode {step.order} has {len(shape)} degrees of "
                    f"freedom ({len(field.labels)} nodes x {' '.join(field.components)})"
                )
            if not step.parameters.get(name):
                product = np.vdot(shape, np.asarray(matrix @ shape).ravel())
                step.parameters[name] = float(product.real)
    result.stiffness, result.mass = stiffness, mass

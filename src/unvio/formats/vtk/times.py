"""The times under which ParaView shows steps."""

import numpy as np

from unvio.arrays import increasing
from unvio.model import Step


def shown_times(steps: list[Step]) -> list[float]:
    """ParaView merges steps of one time, so the first access variable that increases is used."""
    for name in "time", "frequency", "mode", "order":
        values = [getattr(step, name) for step in steps]
        if steps and None not in values:
            times = np.array(values, float)
            if np.isfinite(times).all() and increasing(times):
                return list(times.tolist())
    return list(range(1, max(len(steps), 1) + 1))

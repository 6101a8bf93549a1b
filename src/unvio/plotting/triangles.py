"""Faces cut into triangles. A face is a ring of nodes, and the rings of one call have one size."""

import numpy as np

from unvio.arrays import Ints, Mask, Reals


def normals_of(rings: Ints, points: Reals) -> Reals:
    """Of length 1, or 0 for a face without area."""
    size = rings.shape[1]
    corners = [points.take(nodes, axis=0) for nodes in rings.T]
    if size == 4:
        normals = np.cross(corners[2] - corners[0], corners[3] - corners[1])
    else:
        spokes = [corner - corners[0] for corner in corners]
        normals = np.sum([np.cross(spokes[at - 1], spokes[at]) for at in range(2, size)], axis=0)
    lengths = np.sqrt(np.einsum("ij,ij->i", normals, normals))
    return np.asarray(normals / np.where(lengths > 0, lengths, 1)[:, None])


def _fan(size: int) -> Ints:
    return np.array([(0, at - 1, at) for at in range(2, size)])


def _turns(a: Reals, b: Reals, c: Reals, normals: Reals) -> Reals:
    """Positive where the way from a through b to c turns left about the normal."""
    return np.asarray((np.cross(b - a, c - b) * normals).sum(axis=-1))


def _are_ears(corners: Reals, at: int, normals: Reals) -> Mask:
    """Whether the triangle at this corner is inside its polygon, and holds no other corner."""
    rolled = np.roll(corners, 1 - at, axis=1)
    a, b, c, others = rolled[:, :1], rolled[:, 1:2], rolled[:, 2:3], rolled[:, 3:]
    normals = normals[:, None]
    is_inside = np.ones(others.shape[:2], bool)
    for start, end in (a, b), (b, c), (c, a):
        is_inside &= _turns(start, end, others, normals) >= 0
    return np.asarray((_turns(a, b, c, normals)[:, 0] > 0) & ~is_inside.any(axis=1))


def _clipped(rings: Ints, points: Reals, normals: Reals) -> Ints:
    """Cuts one ear off every polygon at a time."""
    triangles, rows = [], np.arange(len(rings))[:, None]
    for size in range(rings.shape[1], 2, -1):
        corners, ears = points[rings], np.full(len(rings), -1)
        for at in range(size):
            ears[(ears < 0) & _are_ears(corners, at, normals)] = at
            if ears.min() >= 0:
                break
        rings = rings[rows, (ears[:, None] + np.arange(size)) % size]  # the ear comes first
        triangles.append(rings[:, [-1, 0, 1]])
        rings = rings[:, 1:]
    return np.stack(triangles, axis=1)


def triangles_of(rings: Ints, corners: int, points: Reals, normals: Reals) -> Ints:
    """An array of faces x triangles x 3. A ring longer than its `corners` has mid-side nodes."""
    size = rings.shape[1]
    if corners <= 4 and size > corners:
        tips = [((at - 1) % size, at, at + 1) for at in range(0, size, 2)]
        return rings[:, np.concatenate([tips, 2 * _fan(corners) + 1])]
    triangles = rings[:, _fan(size)]
    if corners > 4:
        at = points[rings]
        turns = _turns(np.roll(at, 1, axis=1), at, np.roll(at, -1, axis=1), normals[:, None])
        is_dented = (turns < 0).any(axis=1)
        if is_dented.any():
            triangles[is_dented] = _clipped(rings[is_dented], points, normals[is_dented])
    return triangles

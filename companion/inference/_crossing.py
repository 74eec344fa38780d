"""Where a profile log-likelihood has fallen by a given amount, without tracing the profile.

At an end of an interval the log-likelihood has a known height, and no slope in the other
parameters. Newton's method solves these equations together, so that a step towards the end and
a step back to the crest of the ridge cost one evaluation between them.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from companion._typing import Array
from companion.inference._differences import WIDTH, derivatives, stencil

_ITERATIONS = 12
_FLAT = 10.0  # a standard error, in working units, at which another parameter is on a plateau


def crossing(
    fall: Callable[[Array], Array],
    start: Array,
    drop: float,
    span: tuple[float, float],
    se: float,
    weight: float,
) -> Array | None:
    """The point (t, others) at which the least ``fall`` over the others is ``drop``.

    ``fall`` gives the distance below the maximum at each row of an array of points. The value t
    is sought in ``span``, which runs outwards, and ``se`` is its standard error. The result is
    None if the iteration meets anything but a smooth ridge that descends.
    """
    point, k, h = start.copy(), len(start), WIDTH * math.sqrt(weight)
    # The first axis follows the ridge and the others cross it, each for one standard error.
    axes = np.diag([math.copysign(se, span[1] - span[0]), *[0.5 / math.sqrt(weight)] * (k - 1)])
    for _ in range(_ITERATIONS):
        values = fall(np.vstack([point, point + h * stencil(k) @ axes.T]))
        if not np.isfinite(values).all():
            return None
        gradient, hessian, _ = derivatives(values[1:] - values[0], np.full(k, h))
        curvature, turn = np.linalg.eigh(hessian[1:, 1:])
        if (curvature <= 0).any():
            return None
        root = turn / np.sqrt(curvature)
        to_crest, coupling = -gradient[1:] @ root, hessian[0, 1:] @ root
        axes[:, 1:] = axes[:, 1:] @ root
        axes[:, 0] -= axes[:, 1:] @ coupling
        if np.abs(axes[:, 1:]).max(initial=0) > _FLAT:
            return None
        gain = to_crest @ to_crest / 2
        if gain > 1:  # too far from the crest to judge its height
            point += axes[:, 1:] @ to_crest / max(math.sqrt(gain / 8), 1)
            continue
        depth, slope = values[0] - gain, gradient[0] + coupling @ to_crest
        if depth <= 0 or slope <= 0:
            return None
        step = min(max(distance_to(drop, depth, slope), -1.5), 1.5)
        point += axes @ np.append(step, to_crest)
        if not min(span) <= point[0] <= max(span):
            return None
        if abs(depth - drop) < 1e-5 and gain < 1e-8:
            return point
    return None


def distance_to(drop: float, depth: float, slope: float) -> float:
    """Newton's step to ``drop``, taken on the square root of the depth, which is nearly linear."""
    return 2 * (math.sqrt(drop * depth) - depth) / slope

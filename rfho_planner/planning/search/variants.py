"""The family of vortex fields that the search tries. Each is one way of getting past."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats


class Variant(NamedTuple):
    keep: float = 0.0  # share of the last plan to follow first
    vortex: float = 1.0  # strength of the repulsion and the vortex: xi_rep and xi_v
    side: float = 0.0  # 1 passes tracks on the left, -1 on the right, 0 on the nearer side
    careful: float = 0.0  # 1 slows down while Not_Safe holds
    detour: float = 0.0  # share of the horizon for which the three below apply
    turn: float = 0.0  # rad added to the field's direction
    pace: float = 1.0  # share of the speed; negative is backwards
    dodge: float = 0.0  # 1 turns from the vehicle's own direction instead of the field's


KEEP, VORTEX, SIDE, CAREFUL, DETOUR, TURN, PACE, DODGE = range(len(Variant._fields))
_TURNS = (0.3, -0.3, 0.65, -0.65, 1.1, -1.1, 1.7, -1.7)
_DODGES = (0, 0.2, -0.2, 0.7, -0.7)


class Family(NamedTuple):
    onward: Floats  # the variants that begin with part of the last plan
    fresh: Floats

    @classmethod
    def of(cls, variants: Floats) -> Family:
        return cls(variants[variants[:, KEEP] > 0], variants[variants[:, KEEP] == 0])


def _each(**options: tuple[float, ...]) -> list[Variant]:
    """A variant for each combination of the options."""
    combinations = itertools.product(*options.values())
    return [Variant(**dict(zip(options, values, strict=True))) for values in combinations]


# The likeliest come first, as a good cost found early cuts the others short.
_ALL = np.array(
    _each(keep=(1, 0.7, 0.35, 0), vortex=(1, 0))
    + _each(keep=(0.7, 0.35, 0), careful=(1,))
    + _each(keep=(0.35, 0), side=(1, -1))
    # Slow down or wait.
    + _each(keep=(0, 0.25), detour=(0.15, 0.35, 0.6, 1), pace=(0.65, 0.35, 0))
    # Go round, now or later.
    + _each(vortex=(0.5,), detour=(0.2, 0.4, 0.7), turn=_TURNS, pace=(1, 0.5))
    + _each(keep=(0.2, 0.35), vortex=(0.5,), detour=(0.2, 0.45), turn=_TURNS[:6])
    # Turn on the spot, back off, or dodge.
    + _each(detour=(0.2,), turn=_TURNS, pace=(0,))
    + _each(detour=(0.2, 0.5), turn=(math.pi, 2.3, -2.3, 1.4, -1.4), pace=(-1,))
    + _each(vortex=(0.5,), detour=(0.15, 0.35), turn=_DODGES, pace=(1.3, 0.5, -1.3), dodge=(1,))
    # Reverse all the way.
    + _each(keep=(1, 0.5, 0), detour=(1,), pace=(-1,)),
    dtype=float,
)
_ALONE = _ALL[(_ALL[:, [SIDE, DODGE]] == 0).all(axis=1) & (abs(_ALL[:, TURN]) < 1)]
_PLAIN = (abs(_ALONE[:, PACE]) == 1) | ((_ALONE[:, TURN] == 0) & (_ALONE[:, DETOUR] < 0.5))

ALL = Family.of(_ALL)
#: With no track near, it seldom pays to wait, to back off or to go far round.
ALONE = Family.of(_ALONE[_PLAIN])
_POLITE = _ALL[(_ALL[:, DODGE] == 0) & (abs(_ALL[:, TURN]) < 1.2) & (_ALL[:, PACE] >= 0)]
_PATIENT = _each(keep=(0, 0.25), vortex=(0,), detour=(0.35, 1), pace=(0.35, 0))
#: Among people it neither reverses nor spins to get out of their way, and may wait facing its own.
POLITE = Family.of(np.vstack([_POLITE, _PATIENT]))
#: All that a reference needs while nothing moves nearby and nothing goes wrong.
ON_REFERENCE: Floats = np.array(
    _each(keep=(1, 0.5, 0)) + _each(careful=(1,)) + _each(detour=(0.35,), pace=(0.5,)), dtype=float
)

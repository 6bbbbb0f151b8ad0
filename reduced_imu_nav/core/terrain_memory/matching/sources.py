"""What the terrain memory measures."""

from __future__ import annotations

from functools import partial

from ...ekf.source import Source

_of_memory = partial(Source, sensor="terrain_memory", fault_prior=0.01)

TERRAIN_PATH, TERRAIN_HEADING = _of_memory("terrain_path"), _of_memory("terrain_heading")
TERRAIN_GRADE, TERRAIN_CAMBER = _of_memory("terrain_grade"), _of_memory("terrain_camber")
OPPOSITE_GRADE = _of_memory("terrain_opposite_grade")

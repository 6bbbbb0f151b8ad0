"""The terrain memory's Jacobians against a perturbation of the state."""

import numpy as np
import pytest
from perturbation import FIX, Recorder, by_perturbation, cornering, fused_by, jacobians

from reduced_imu_nav.core.ekf.component import Stage
from reduced_imu_nav.core.ekf.states import VEL_E, VEL_N, YAW
from reduced_imu_nav.core.terrain_memory import roads
from reduced_imu_nav.core.terrain_memory.matching import aid
from reduced_imu_nav.core.terrain_memory.matching.candidates import Label
from reduced_imu_nav.core.terrain_memory.matching.match import Match, Score

HEADING, RADIUS = 0.8, 400.0


class Bend:
    """One road through the first fix. Its heading and its grade change steadily."""

    def near(self, lon, lat, radius):
        plane = roads.Plane(*np.radians([FIX.lon_deg, FIX.lat_deg]))
        metres = roads.SPACING * np.arange(-32, 32)
        headings = HEADING + metres / RADIUS
        places = 1j * RADIUS * (np.exp(1j * HEADING) - np.exp(1j * headings))
        points = np.zeros((len(metres), roads.COLUMNS))
        points[:, : roads.HEIGHT] = plane.origin + np.c_[places.real, places.imag] / plane.scales
        points[:, roads.HEIGHT], points[:, roads.HEADING] = FIX.alt, headings
        points[:, roads.GRADE], points[:, roads.ALONG_SD :] = 1e-3 * metres, (1, 0.7, 1, 0.002)
        return [roads.Piece(1, 0, points)]


def on_the_bend(direction):
    """Return the aid, and the builder, state and step of a vehicle that is matched to the bend."""
    builder, state, increment = cornering(Bend(), imu_offset=(0.0, 0.0, 0.0))
    state.x[VEL_E:] = [0.0] * (len(state.x) - VEL_E)
    state.x[YAW] = HEADING if direction > 0 else HEADING - np.pi
    label = Label(1, direction, 32)
    match = Match(scores=(Score(label, 8.0, 0.0),), followed=label, is_used=True, metres=10.0)
    state = state._replace(covariance=1e-4 * np.eye(len(state.x))).remembering(match)
    straight = increment._replace(accel=(0.0, 0.0, 9.81), gyro=(0.0, 0.0, 0.0))
    return aid.TerrainMemory(builder.setup, builder.layout, Stage.FINE), builder, state, straight


@pytest.mark.parametrize("direction", [1, -1])
def test_path_heading_and_grade_match(direction):
    memory, *given = on_the_bend(direction)
    analytic, numeric = jacobians(fused_by(memory), *given)
    assert len(analytic) == 3
    # The rows are slopes fitted over some metres of road, and no exact derivatives.
    for found, expected, least in zip(analytic, numeric, (0.02, 1e-4, 1e-4), strict=True):
        np.testing.assert_allclose(found, expected, rtol=0.03, atol=least)


def test_the_camber_measures_the_place_at_the_middle_of_its_window(monkeypatch):
    memory, builder, state, increment = on_the_bend(1)
    state.x[VEL_E], state.x[VEL_N], age, numbers = 7.0, 6.0, 6.0, []

    def window(update, known, road):
        numbers.append(road.number)
        return np.arange(-4.0, 5.0), np.ones(9), age

    def place(error):
        memory.correct(update := Recorder(builder, state, increment, error))
        return roads.SPACING * numbers[-1] - age * update.motion.velocity[0]

    monkeypatch.setattr("reduced_imu_nav.core.terrain_memory.matching.camber_match._window", window)
    memory.correct(update := Recorder(builder, state, increment))
    (analytic,) = update.matched
    numeric = by_perturbation(place, len(state.x))
    np.testing.assert_allclose(analytic[:-1], numeric, rtol=0.05, atol=0.02)

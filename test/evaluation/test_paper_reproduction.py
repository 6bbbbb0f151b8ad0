"""The paper's equations against the running filter, and the command that makes its tables."""

import json
from dataclasses import asdict, replace
from pathlib import Path

import pytest

from reduced_imu_nav.cli.main import main
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.evaluation.paper import study
from reduced_imu_nav.evaluation.paper.equations import KNOWN_TILTS, check_equations
from reduced_imu_nav.evaluation.paper.simulated import GRADE_NAMES, grade_parameters
from reduced_imu_nav.simulation import park
from reduced_imu_nav.simulation.routes import SCENARIOS
from reduced_imu_nav.storage.parameter_file import read_parameter_file

CONFIG = Path(__file__).resolve().parents[2] / "config"


@pytest.mark.parametrize("terrain_predictor", [True, False])
def test_the_filter_drifts_as_equations_37_39_and_40_say(terrain_predictor):
    parameters = replace(grade_parameters("hg1700"), terrain_predictor=terrain_predictor)
    checks = check_equations(parameters, known_tilt=0.0)
    in_the_paper = [-0.36, 0.36, -162, 162, -5.9]
    assert [check.predicted for check in checks] == pytest.approx(in_the_paper, rel=0.01)
    assert [check.measured for check in checks] == pytest.approx(in_the_paper, rel=0.1)


def test_only_the_tilt_that_the_filter_has_not_learnt_makes_it_drift():
    checks = check_equations(grade_parameters("hg1700"), known_tilt=KNOWN_TILTS[1])
    in_the_paper = [-0.12, 0.12, -54, 54, -3.3]
    assert [check.predicted for check in checks] == pytest.approx(in_the_paper, rel=0.01)
    assert [check.measured for check in checks[:4]] == pytest.approx(in_the_paper[:4], rel=0.1)
    # Equation 40 leaves out that the filter turns the horizontal accelerometers by its tilt too.
    assert -3.3 < checks[4].measured < 0


@pytest.mark.parametrize("grade", GRADE_NAMES)
def test_the_presets_hold_the_grades_that_are_simulated(grade):
    preset = asdict(Parameters.from_mapping(read_parameter_file(CONFIG / f"{grade}.yaml")))
    derived = grade_parameters(grade)
    for sensor in ("accel", "gyro"):
        for name in (f"{sensor}_noise", f"{sensor}_bias_sd", f"{sensor}_bias_drift"):
            assert preset[name] == pytest.approx(getattr(derived, name), rel=0.02), name


def test_the_command_sets_simulated_rows_beside_published_ones(tmp_path, capsys, monkeypatch):
    # The first street at a low rate, with one outage and two noises, take a few seconds.
    paper = SCENARIOS["paper"]
    short = replace(paper, script=park(5) + paper.script[1:5], imu_rate=10, outages=[(35.0, 30.0)])
    monkeypatch.setitem(SCENARIOS, "paper", short)
    monkeypatch.setattr(study, "NOISES", (0.0, 0.3))
    drive, out = str(tmp_path / "drive"), tmp_path / "out"
    assert main(["simulate", "--out", drive, "--duration", "30", "--imu-rate", "10"]) == 0
    inputs = [drive, str(tmp_path / "absent")]
    assert main(["paper", *inputs, "--out", str(out), "--seeds", "1", "--jobs", "1"]) == 1
    assert "absent" in capsys.readouterr().err

    page = (out / "tables.md").read_text("utf-8")
    assert all(f"### Table {number}:" in page for number in range(1, 7))
    assert "| 3A1G (Crista) | published | 103 | 221 | 11 | 12 |" in page
    assert "simulated, unchanged noise" in page
    assert "### Real drives" in page
    studies = json.loads((out / "results.json").read_text(), parse_constant=pytest.fail)["studies"]
    crista = studies["Crista, simulated"]
    ltp, unchanged, raised = (each["rms_by_drive"]["ve"][0] for each in crista["filters"][:3])
    assert max(ltp, raised) < unchanged
    assert crista["best_noise_with_gnss"] == 0.3
    assert studies["real drives"]["drives"] == ["drive"]

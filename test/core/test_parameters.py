"""Parameters are checked once, where they are declared."""

import runpy
from pathlib import Path

import pytest

import reduced_imu_nav
from reduced_imu_nav import NavError, Parameters


def test_values_are_taken_as_people_type_them():
    given = {"output_rate": 1, "configuration": "2a1g", "datum": [1, 2, 3], "speed_prior": "False"}
    parameters = Parameters.from_mapping(given)
    assert [getattr(parameters, name) for name in given] == [1.0, "2A1G", (1.0, 2.0, 3.0), False]


@pytest.mark.parametrize(
    ("name", "value", "remedy"),
    [
        ("configuration", "4A1G", "one of 2A1G, 3A1G, 3A3G"),
        ("output_rate", float("nan"), "a number"),
        ("output_rate", True, "a number"),
        ("datum", [95.0, 0.0, 0.0], "-90 to 90"),
        ("antenna_offset", [1.0, 2.0], "three numbers"),
        ("terrain_predictor", "maybe", "true or false"),
        ("terain_predictor", True, "did you mean terrain_predictor"),
    ],
)
def test_a_bad_parameter_is_named_with_its_remedy(name, value, remedy):
    with pytest.raises(NavError, match=f"{name}.*{remedy}"):
        Parameters.from_mapping({name: value})


def test_every_public_name_loads():
    for name in reduced_imu_nav.__all__:
        assert getattr(reduced_imu_nav, name).__name__ == name
    assert not hasattr(reduced_imu_nav, "Intake")


def test_the_docs_hold_the_declared_parameters(capsys):
    root = Path(__file__).resolve().parents[2]
    runpy.run_path(str(root / "scripts" / "document_parameters.py"), run_name="__main__")
    tables = capsys.readouterr().out
    assert "`configuration`" in tables
    assert (root / "docs" / "parameters.md").read_text(encoding="utf-8").endswith(tables)

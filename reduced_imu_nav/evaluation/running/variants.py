"""The filters that are compared on a recording."""

from __future__ import annotations

from dataclasses import replace
from itertools import product

from ...core.parameters import Parameters
from .first_pass import Survey

COMPARISONS = ("all", "sensors", "none")
MEMORY = "+memory"  # ends the name of a variant that has a terrain file
_FULL_IMU = "3A3G"


def variant_name(parameters: Parameters) -> str:
    """Name a variant by its sensors and the parts that are on, such as `3A1G+LTP+constraints`."""
    parts = {
        "LTP": parameters.terrain_predictor and parameters.configuration != _FULL_IMU,
        "constraints": parameters.vehicle_constraints,
        "wheel": parameters.use_wheel_speed,
    }
    return "+".join([parameters.configuration, *(name for name, on in parts.items() if on)])


def main_variant(parameters: Parameters, found: Survey) -> Parameters:
    """Return the user's filter without wheel speed or memory, on the axes that there are."""
    configuration = parameters.configuration
    if configuration not in found.configurations:
        configuration = found.configurations[-1]
    return replace(parameters, configuration=configuration, use_wheel_speed=False, terrain_file="")


def variants(parameters: Parameters, found: Survey, comparison: str) -> dict[str, Parameters]:
    """Return the variants of one of COMPARISONS by name, the main one first."""
    main = main_variant(parameters, found)
    others = () if comparison == "none" else found.configurations
    chosen = []
    for configuration in (main.configuration, *others):
        sensors = replace(main, configuration=configuration)
        chosen.append(sensors)
        if found.has_wheel_speed and parameters.use_wheel_speed:
            chosen.append(replace(sensors, use_wheel_speed=True))
        if comparison == "all":
            chosen += [
                replace(sensors, vehicle_constraints=constraints, terrain_predictor=predictor)
                for constraints, predictor in product((True, False), repeat=2)
            ]
    by_name: dict[str, Parameters] = {}
    for variant in chosen:
        by_name.setdefault(variant_name(variant), variant)
    return by_name

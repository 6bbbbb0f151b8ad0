"""The filters that are compared on a recording."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from itertools import product
from typing import Any

from ...core.inputs import INPUTS, Input
from ...core.parameters import Parameters
from .first_pass import Survey

COMPARISONS = ("all", "sensors", "none")
MEMORY = "+memory"  # ends the name of a variant that has a terrain file
# These inputs are left out of the main variant, and each is tried in variants of its own.
COMPARED_INPUTS = tuple(declared for declared in INPUTS if declared.variant_label)
_FULL_IMU = "3A3G"


def with_inputs(parameters: Parameters, used: Collection[Input]) -> Parameters:
    """Return the parameters with only those of the COMPARED_INPUTS on that are in `used`."""
    switches: dict[str, Any] = {i.use_parameter: i in used for i in COMPARED_INPUTS}
    return replace(parameters, **switches)


def inputs_in(name: str) -> list[Input]:
    """Return those of the COMPARED_INPUTS that a variant's name lists."""
    return [declared for declared in COMPARED_INPUTS if declared.variant_label in name.split("+")]


def variant_name(parameters: Parameters) -> str:
    """Name a variant by its sensors and the parts that are on, such as `3A1G+LTP+constraints`."""
    parts = {
        "LTP": parameters.terrain_predictor and parameters.configuration != _FULL_IMU,
        "constraints": parameters.vehicle_constraints,
        **{declared.variant_label: declared.is_used(parameters) for declared in COMPARED_INPUTS},
    }
    return "+".join([parameters.configuration, *(name for name, on in parts.items() if on)])


def main_variant(parameters: Parameters, found: Survey) -> Parameters:
    """Return the user's filter without COMPARED_INPUTS or memory, on the axes that there are."""
    configuration = parameters.configuration
    if configuration not in found.configurations:
        configuration = found.configurations[-1]
    return replace(with_inputs(parameters, ()), configuration=configuration, terrain_file="")


def variants(parameters: Parameters, found: Survey, comparison: str) -> dict[str, Parameters]:
    """Return the variants of one of COMPARISONS by name, the main one first."""
    main = main_variant(parameters, found)
    others = () if comparison == "none" else found.configurations
    present = [i for i in COMPARED_INPUTS if i.name in found.inputs and i.is_used(parameters)]
    chosen = []
    for configuration in (main.configuration, *others):
        sensors = replace(main, configuration=configuration)
        chosen.append(sensors)
        chosen += [with_inputs(sensors, [declared]) for declared in present]
        if comparison == "all":
            chosen += [
                replace(sensors, vehicle_constraints=constraints, terrain_predictor=predictor)
                for constraints, predictor in product((True, False), repeat=2)
            ]
    by_name: dict[str, Parameters] = {}
    for variant in chosen:
        by_name.setdefault(variant_name(variant), variant)
    return by_name

"""The node's parameters as ROS shows them, and the few that can change while it runs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ..core.errors import ParameterError
from ..core.parameters import DECLARATIONS, Parameters, changes_at_run_time


def declare_parameters(node: Node, parameters: Parameters) -> None:
    """Show the values in use. One that is unset is empty text, which reads back as unset."""
    for name, declaration in DECLARATIONS.items():
        value = getattr(parameters, name)
        descriptor = ParameterDescriptor(
            description=declaration.description,
            additional_constraints=declaration.expectation(),
            read_only=not changes_at_run_time(name),
            # Otherwise ROS would refuse 20 where it expects 20.0.
            dynamic_typing=changes_at_run_time(name),
        )
        shown = "" if value is None else list(value) if isinstance(value, tuple) else value
        node.declare_parameter(name, shown, descriptor, ignore_override=True)


def follow_changes(node: Node, parameters: Parameters, apply: Callable[[Parameters], None]) -> None:
    """Check each request to set parameters, and `apply` the whole set if all its values fit."""

    def on_request(requested: list[Parameter]) -> SetParametersResult:
        nonlocal parameters
        values = {p.name: p.value for p in requested if p.name in DECLARATIONS}
        try:
            parameters = replace(parameters, **values)
        except ParameterError as error:
            return SetParametersResult(successful=False, reason=str(error))
        for name in values:
            node.get_logger().info(f"{name} is now {str(getattr(parameters, name)).lower()}")
        if values:
            apply(parameters)
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(on_request)

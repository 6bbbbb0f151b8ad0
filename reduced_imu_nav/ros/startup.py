"""Creates the rclpy node and declares its parameters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

import rclpy
from rclpy.exceptions import ParameterException
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from ..core.errors import NavError
from ..core.parameter_declaration import Declaration
from ..core.parameters import Parameters
from .arguments import NODE_NAME, USAGE, parse_arguments
from .qos import PREFIX, QosOverrides
from .settings import declare_parameters

_SWITCH = Declaration(bool, False, "")


@contextmanager
def started_node(argv: Sequence[str]) -> Iterator[tuple[Node, Parameters, QosOverrides]]:
    """Yield the node and its checked settings, and shut ROS down afterwards."""
    parameters, ros_settings, remaining, foreign = parse_arguments(argv)
    overrides = [
        Parameter(name, value=_SWITCH.check(name, text))
        for name, text in ros_settings.items()
        if not name.startswith(PREFIX)
    ]
    with ExitStack() as cleanup:
        try:
            rclpy.init(args=remaining, signal_handler_options=SignalHandlerOptions.NO)
            cleanup.callback(rclpy.try_shutdown)
            node = Node(NODE_NAME, parameter_overrides=overrides)
        except (RuntimeError, ParameterException) as error:
            raise NavError(f"ROS does not start: {error}; usage: {USAGE}") from None
        cleanup.callback(node.destroy_node)
        declare_parameters(node, parameters)
        if foreign:
            names = ", ".join(dict.fromkeys(foreign))
            node.get_logger().warning(f"not this node's parameters, so ignored: {names:.1000}")
        yield node, parameters, QosOverrides(node, ros_settings)

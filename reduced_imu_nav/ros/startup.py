"""Creates the rclpy node and declares its parameters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.exceptions import ParameterException
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from ..core.errors import NavError, ParameterError
from ..core.parameters import DECLARATIONS, Parameters
from ..core.parameters.declaration import Declaration
from .arguments import NODE_NAME, USAGE, parse_arguments

_SWITCH = Declaration(bool, False, "")
_QOS_DEPTH = Declaration(float, 1.0, "", limits=((1.0, 1e6),))
_QOS_POLICIES = {
    "history": Declaration(str, "", "", choices=("keep_last", "keep_all")),
    "reliability": Declaration(str, "", "", choices=("best_effort", "reliable")),
}


@contextmanager
def started_node(argv: Sequence[str]) -> Iterator[tuple[Node, Parameters]]:
    """Yield the node and its checked parameters, and shut ROS down afterwards."""
    parameters, ros_settings, remaining = parse_arguments(argv)
    overrides = [_ros_parameter(name, text) for name, text in ros_settings.items()]
    with ExitStack() as cleanup:
        try:
            rclpy.init(args=remaining, signal_handler_options=SignalHandlerOptions.NO)
            cleanup.callback(rclpy.try_shutdown)
            node = Node(NODE_NAME, parameter_overrides=overrides)
        except (RuntimeError, ParameterException) as error:
            raise NavError(f"ROS does not start: {error}; usage: {USAGE}") from None
        cleanup.callback(node.destroy_node)
        _declare(node, parameters)
        yield node, parameters


def _ros_parameter(name: str, text: str) -> Parameter:
    """Give one of ROS's own settings its type."""
    if not name.startswith("qos_overrides"):
        return Parameter(name, value=_SWITCH.check(name, text))
    policy = name.rpartition(".")[2]
    if policy == "depth":
        return Parameter(name, value=int(_QOS_DEPTH.check(name, text)))
    if policy not in _QOS_POLICIES:
        raise ParameterError(f"{name!r:.120} cannot be set: set depth, history or reliability")
    return Parameter(name, value=_QOS_POLICIES[policy].check(name, text))


def _declare(node: Node, parameters: Parameters) -> None:
    """Show the values in use. One that is unset is empty text, which reads back as unset."""
    for name, declaration in DECLARATIONS.items():
        value = getattr(parameters, name)
        descriptor = ParameterDescriptor(
            description=declaration.description,
            additional_constraints=declaration.expectation(),
            read_only=True,
        )
        shown = "" if value is None else list(value) if isinstance(value, tuple) else value
        node.declare_parameter(name, shown, descriptor, ignore_override=True)

"""ROS's `qos_overrides` parameters.

rclpy knows a topic only by its remapped name, passes over any other without a word, and fixes
every policy at the first subscription, so they are applied here.
"""

from __future__ import annotations

from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.qos import HistoryPolicy, ReliabilityPolicy

from ..core.errors import ParameterError
from ..core.parameter_declaration import Declaration

PREFIX = "qos_overrides"
_DEPTH = Declaration(float, 1.0, "", limits=((1.0, 1e6),))
_POLICIES = {
    "history": (HistoryPolicy, ("keep_last", "keep_all")),
    "reliability": (ReliabilityPolicy, ("best_effort", "reliable")),
}


class QosOverrides:
    """Hands each override to its topic."""

    def __init__(self, node: Node, settings: dict[str, str]) -> None:
        self._node = node
        self._unclaimed = {name: text for name, text in settings.items() if name.startswith(PREFIX)}

    def claim(self, topic: str, side: str) -> dict[str, Any]:
        """Return the QoSProfile arguments for a `publisher` or `subscription`.

        The topic may be named as it is before or after remapping; the latter wins.
        """
        resolve, policies = self._node.resolve_topic_name, {}
        for known_as in (topic, f"/{topic}", resolve(topic, only_expand=True), resolve(topic)):
            for name in list(self._unclaimed):
                owner, _, policy = name.rpartition(".")
                if owner == f"{PREFIX}.{known_as}.{side}":
                    policies[policy] = self._declare(name, policy, self._unclaimed.pop(name))
        return policies

    def warn_of_unclaimed(self) -> None:
        """Log the overrides that no topic has asked for. They may be for other nodes."""
        if self._unclaimed:
            self._node.get_logger().warning(
                f"{', '.join(self._unclaimed):.1000} is ignored: this node has no such sensor or "
                f"estimate topic; write {PREFIX}./TOPIC.subscription.POLICY, or .publisher."
            )

    def _declare(self, name: str, policy: str, text: str) -> Any:
        if policy == "depth":
            shown = value = int(_DEPTH.check(name, text))
        elif policy in _POLICIES:
            kind, choices = _POLICIES[policy]
            shown = Declaration(str, "", "", choices=choices).check(name, text)
            value = kind.get_from_short_key(shown)
        else:
            raise ParameterError(f"{name!r:.120} cannot be set: set depth, history or reliability")
        self._node.declare_parameter(name, shown, ParameterDescriptor(read_only=True))
        return value

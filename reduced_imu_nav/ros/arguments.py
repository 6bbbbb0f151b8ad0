"""The node's command line, with the parameters taken out of it.

They are read as `replay` reads them. ROS's own parser refuses a list like [1, 0, 1.5], and passes
over a section with the wrong node name without a word.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..core.errors import ParameterError
from ..core.parameters import DECLARATIONS, Parameters
from ..storage.parameter_file import (
    is_foreign,
    is_ros_own,
    parse_override,
    plain_text,
    read_node_settings,
)

NODE_NAME = "reduced_imu_nav"
USAGE = "nav_node [--ros-args [--params-file FILE.yaml] [-p NAME:=VALUE]... [-r TOPIC:=TOPIC]...]"
_PARAMETER_FLAGS = ("-p", "--param", "--params-file")


class NodeArguments(NamedTuple):
    """The filter's parameters, those that every ROS node has (as text), and the rest for rclpy.

    `foreign` names the settings that were taken to be for other nodes.
    """

    parameters: Parameters
    ros_settings: dict[str, str]
    remaining: list[str]
    foreign: list[str]


def parse_arguments(argv: Sequence[str]) -> NodeArguments:
    """Split a command line; of two values for one parameter, the later wins."""
    remaining, sources = _split(iter(argv[1:]))
    namespace = _remapped(remaining, "__ns") or "/"
    name = _remapped(remaining, "__node", "__name") or NODE_NAME
    values: dict[str, object] = {}
    foreign: list[str] = []
    for flag, text in sources:
        if flag == "--params-file":
            values.update(read_node_settings(text, namespace, name, foreign))
        else:
            values.update(_override(text, name, foreign))
    ros_settings = {key: str(values.pop(key)) for key in list(values) if key not in DECLARATIONS}
    parameters = Parameters.from_mapping(values)
    return NodeArguments(parameters, ros_settings, [*argv[:1], *remaining], foreign)


def _split(words: Iterator[str]) -> tuple[list[str], list[tuple[str, str]]]:
    remaining, sources = [], []
    in_ros_args = False
    for word in words:
        if word in ("--ros-args", "--"):
            in_ros_args = word == "--ros-args"
        elif not in_ros_args and not _is_remapping(word):
            raise ParameterError(f"unexpected argument {word!r:.80}; usage: {USAGE}")
        elif word in _PARAMETER_FLAGS:
            value = next(words, None)
            if value is None:
                raise ParameterError(f"{word} needs a value; usage: {USAGE}")
            sources.append((word, value))
            continue
        remaining.append(word)
    return remaining, sources


def _is_remapping(word: str) -> bool:
    """ROS still takes FROM:=TO outside --ros-args, and would take a parameter for one."""
    source, separator, _ = word.partition(":=")
    return bool(separator) and source not in DECLARATIONS and not is_ros_own(source)


def _remapped(words: list[str], *specials: str) -> str | None:
    """Return the target of the first rule such as `__ns:=/car` or `node:__ns:=/car`."""
    for word in words:
        source, separator, target = word.partition(":=")
        if separator and source.rpartition(":")[2] in specials:
            return target
    return None


def _override(text: str, node_name: str, foreign: list[str]) -> dict[str, object]:
    """Read `NAME:=VALUE` or ROS's `NODE:NAME:=VALUE`."""
    target, separator, value = text.partition(":=")
    node, _, name = target.strip().rpartition(":")
    if separator and name and (node != node_name if node else is_foreign(name)):
        foreign.append(target)
        return {}
    if separator and is_ros_own(name):
        return {name: plain_text(value)}
    return dict([parse_override(f"{name}{separator}{value}")])

"""`play`: publish a recording on the node's input topics, with /clock."""

from __future__ import annotations

import argparse
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec

from ..core.errors import NavError
from ..core.notices import NoticeBoard
from ..core.parameters import Parameters
from ..recordings import Recording
from ..ros.hints import as_typed
from .input_options import add_input_options, read_source
from .options import add_parameter_options, read_parameters
from .terminal import taken_lines


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add_input_options(parser)
    parser.add_argument(
        "-r",
        "--rate",
        type=read_rate,
        default=1.0,
        help="times real time (default: 1)",
    )
    parser.add_argument(
        "--wait",
        type=_number_between(0.0, 86400.0),
        default=10.0,
        metavar="SECONDS",
        help="the longest wait for subscribers to imu/data and fix (default: 10)",
    )
    add_parameter_options(parser)
    parser.add_argument(
        "--ros-args",
        nargs=argparse.REMAINDER,
        default=[],
        help="the rest goes to ROS, for example -r imu/data:=/imu -r __ns:=/car",
    )


def run(arguments: argparse.Namespace) -> int:
    """Play to the end, or until Ctrl-C."""
    if find_spec("rclpy") is None:
        raise NavError(
            "play needs ROS 2, and rclpy is not installed: source ROS 2, run this through "
            "scripts/env, or use `replay`, which needs no ROS"
        )
    try:
        parameters, notices = read_parameters(arguments), NoticeBoard()
        with read_source(arguments).open(parameters, notices) as recording:
            for line in taken_lines(recording):
                _say(line)
            _play(recording, parameters, notices, arguments)
    except NavError as error:
        raise NavError(as_typed(str(error))) from None
    except KeyboardInterrupt:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # launch repeats the terminal's signal
    return 0


def _play(
    recording: Recording,
    parameters: Parameters,
    notices: NoticeBoard,
    arguments: argparse.Namespace,
) -> None:
    from ..ros.player import Player, player_node

    with player_node(arguments.ros_args) as node:
        player = Player(node, recording.sources, parameters.base_frame, parameters.map_frame)
        if unheard := player.wait_for_subscribers(arguments.wait):
            _say(f"nobody subscribes to {' or '.join(unheard)}; start the node, or raise --wait")
        names = " with ".join(map(str, arguments.inputs))
        _say(f"playing {names} at {arguments.rate:g} times real time")
        count = 0
        for _ in player.play(recording.arrivals(), arguments.rate):
            count += 1
            for notice in notices.take_unread():
                _say(str(notice))
        for notice in notices.take_unread():
            _say(str(notice))
        _say(f"played {count} messages")


def _say(text: str) -> None:
    print(as_typed(text), file=sys.stderr, flush=True)


def _number_between(lowest: float, highest: float) -> Callable[[str], float]:
    def read(text: str) -> float:
        with suppress(ValueError):
            if lowest <= float(text) <= highest:
                return float(text)
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from {lowest:g} to {highest:g}")

    return read


read_rate = _number_between(0.01, 1000.0)

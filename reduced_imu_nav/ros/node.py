"""The `nav_node` executable: start-up, signals and exit status."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Callable
from importlib.util import find_spec

from ..core.errors import NavError
from .hints import as_typed

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def main() -> int:
    """Run the node until Ctrl-C or SIGTERM."""
    # The matrices are small, so more threads only spin. This must precede numpy's import.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # A signal only leaves a mark, so that it cannot cut an update or a save short.
    received: list[int] = []
    for stop in STOP_SIGNALS:
        signal.signal(stop, lambda number, _: received.append(number))
    try:
        _run(lambda: bool(received))
    except NavError as error:
        print(f"nav_node: error: {as_typed(str(error))}", file=sys.stderr)
        return 1
    finally:
        for stop in STOP_SIGNALS:  # launch repeats the terminal's signal
            signal.signal(stop, signal.SIG_IGN)
    return 0


def _run(should_stop: Callable[[], bool]) -> None:
    from .arguments import USAGE

    if sys.argv[1:2] in (["-h"], ["--help"]):
        print(f"usage: {USAGE}\nSee docs/interfaces.md and docs/parameters.md.")
        return
    if find_spec("rclpy") is None:
        raise NavError("rclpy is not installed: source ROS 2, or run this through scripts/env")
    from ..core.geometry.attitudes import load_transforms3d
    from .shell import NodeShell
    from .startup import started_node

    # A broken copy must stop the node now, and not when the first transform or pose arrives.
    load_transforms3d()
    with started_node(sys.argv) as (node, parameters, qos):
        NodeShell(node, parameters, qos).run(should_stop)


if __name__ == "__main__":
    sys.exit(main())

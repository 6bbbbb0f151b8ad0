"""A DDS domain on this machine alone, for the tests, the demo and the benchmarks."""

from __future__ import annotations

import os
import random
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from ..core.errors import NavError

# Above 101 the DDS ports fall among Linux's ephemeral ones; users' own domains tend to be low.
_DOMAINS = range(20, 102)
_WAYS_OFF_THE_MACHINE = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)


@contextmanager
def private_domain() -> Iterator[int]:
    """Put this process and its children in a loopback domain that no other caller holds."""
    with socket.socket(socket.AF_UNIX) as claim:
        domain = _claim_domain(claim)
        settings = {"ROS_DOMAIN_ID": str(domain), "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
        if os.environ.get("ROS_DISTRO") == "humble":
            settings["ROS_LOCALHOST_ONLY"] = "1"
        before = {name: os.environ.pop(name, None) for name in (*settings, *_WAYS_OFF_THE_MACHINE)}
        os.environ.update(settings)
        try:
            yield domain
        finally:
            for name in settings:
                os.environ.pop(name, None)
            os.environ.update({name: old for name, old in before.items() if old is not None})


def _claim_domain(claim: socket.socket) -> int:
    # An abstract socket name is a lock that leaves no file and ends with its process.
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        try:
            claim.bind(f"\0reduced_imu_nav-domain-{domain}")
        except OSError:
            continue
        return domain
    raise NavError("every private ROS domain is taken: wait for other test runs to end")

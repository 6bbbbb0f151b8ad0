"""The node: topics in, the navigator, topics out."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ..core.errors import NavError
from ..core.estimate import Estimate, Mode
from ..core.map_frame import MapFrame, map_is_given
from ..core.navigator import Navigator
from ..core.notices import Level, NoticeBoard
from ..core.parameters import Parameters
from ..core.samples import Fix
from ..messages import fields
from ..messages.initial_pose import read_heading
from ..messages.inputs import SampleDecoder
from ..messages.outputs import EstimateEncoder, frame_names
from .broadcaster import Broadcaster
from .calibration_store import CalibrationStore
from .geo_services import GeoServices
from .input_topic import TOPICS, InputTopic
from .interfaces import MissingInterfaceError, load_type
from .loop import ArrivalLoop
from .publishers import EstimatePublishers
from .reporter import Reporter

# Housekeeping runs on wall time: with use_sim_time and no /clock, a ROS timer would never fire.
TICK = 0.1
CHECK_PERIOD = 1.0


class NodeShell:
    """Connects a Navigator to a node's topics and services."""

    def __init__(self, node: Node, parameters: Parameters) -> None:
        self._node, self._parameters = node, parameters
        self._notices = NoticeBoard()
        self._store = CalibrationStore(parameters, self._notices)
        self._navigator = Navigator(parameters, calibration=self._store.load())
        self._decoder = SampleDecoder(parameters, self._navigator.notices)
        self._map = MapFrame(parameters, None) if map_is_given(parameters) else None
        self._origin: Fix | None = None
        self._encoder: EstimateEncoder | None = None
        self._estimate: Estimate | None = None
        self._loop = ArrivalLoop(node)
        self._publishers = EstimatePublishers(node)
        self._broadcaster = Broadcaster(node, self._loop, parameters, self._decoder.static_tree)
        self._offer_services()
        self._inputs = self._subscribe()
        boards = [self._notices, self._broadcaster.notices, *(t.notices for t in self._inputs)]
        self._reporter = Reporter(node, self._navigator, boards)

    def run(self, should_stop: Callable[[], bool]) -> None:
        """Navigate until `should_stop`, then save the calibration."""
        gc.freeze()  # or a full collection would walk all of start-up's objects between samples
        next_tick = next_check = 0.0
        try:
            while not should_stop():
                now = time.monotonic()
                if now >= next_tick:
                    next_tick = now + TICK
                    for topic in self._inputs:
                        topic.discover()
                    if self._reporter.log_news() or now >= next_check:
                        next_check = now + CHECK_PERIOD
                        self._check(now)
                # A full TICK, so that housekeeping follows a message rather than delays one.
                self._loop.spin_once(TICK)
        finally:
            self._reporter.log_news()
            if self._store.path is not None:
                self._reporter.log_outcome(*self._save_calibration())
            self._loop.close()

    def _offer_services(self) -> None:
        trigger = load_type("std_srvs/srv/Trigger")
        self._node.create_service(trigger, "~/reset", partial(self._answer, self._reset))
        self._node.create_service(
            trigger, "~/save_calibration", partial(self._answer, self._save_calibration)
        )
        try:
            GeoServices(self._node, self._current_map, self._notices)
        except MissingInterfaceError:
            self._node.get_logger().info("no fromLL and toLL: robot_localization is not installed")

    def _subscribe(self) -> list[InputTopic]:
        latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        on_static = partial(self._receive, "tf_static")
        self._loop.subscribe(fields.TF_MESSAGE, "/tf_static", latched, on_static)
        any_kind = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._loop.subscribe(fields.POSE_WITH_COVARIANCE, "initialpose", any_kind, self._on_pose)
        wanted = {
            "fix_velocity": self._parameters.use_fix_velocity,
            "wheel_speed": self._parameters.use_wheel_speed,
        }
        roles = [role for role in TOPICS if wanted.get(role, True)]
        return [InputTopic(role, self._node, self._loop, self._receive) for role in roles]

    def _receive(self, role: str, message: Any) -> None:
        for sample in self._decoder.decode_all(role, message):
            estimate = self._navigator.process(sample)
            if estimate is not None:
                self._publish(estimate)

    def _publish(self, estimate: Estimate) -> None:
        self._estimate = estimate
        self._current_map()
        if self._encoder is not None:
            self._publishers.publish(self._encoder, estimate)
            self._broadcaster.publish(self._encoder, estimate)

    def _current_map(self) -> MapFrame | None:
        """Return the map, anchored at the navigator's first fix unless parameters fix it."""
        fix = self._navigator.first_fix
        if fix is not None and fix is not self._origin:
            self._origin, self._map = fix, MapFrame(self._parameters, fix)
            self._encoder = EstimateEncoder(self._parameters, load_type, self._map)
            self._notices.clear("map-origin-unknown")
            if not map_is_given(self._parameters):
                datum = f"[{fix.lat_deg:.8f}, {fix.lon_deg:.8f}, {fix.alt:.3f}]"
                self._node.get_logger().info(f"the map's origin is the first fix, datum: {datum}")
        return self._map

    def _on_pose(self, message: Any) -> None:
        map_name = frame_names(self._parameters)[0]
        try:
            yaw, yaw_sd = read_heading(message, map_name, self._current_map(), self._estimate)
        except NavError as error:
            self._notices.post("initialpose-unusable", Level.WARNING, f"initialpose: {error}")
        else:
            self._notices.clear("initialpose-unusable")
            self._navigator.set_heading(yaw, yaw_sd)
            self._node.get_logger().info(f"heading set to {yaw:.3f} ± {yaw_sd:.3f} rad")

    def _check(self, now: float) -> None:
        for topic in self._inputs:
            topic.check(now)
        self._broadcaster.check(now)
        self._loop.run_executor()  # reads /clock, for the stamp of the diagnostics
        self._reporter.publish()

    def _answer(self, action: Callable[[], tuple[bool, str]], _: Any, response: Any) -> Any:
        response.success, response.message = action()
        self._reporter.log_outcome(response.success, response.message)
        return response

    def _reset(self) -> tuple[bool, str]:
        self._navigator.reset()
        self._estimate = None
        return True, "reset: starting again from the next fix"

    def _save_calibration(self) -> tuple[bool, str]:
        is_aligned = self._navigator.status().mode not in (Mode.WAITING, Mode.ALIGNING)
        try:
            if self._store.path is not None and not is_aligned:
                raise NavError("the filter has not aligned yet; drive with GNSS first")
            if self._navigator.notices.has_error:
                raise NavError("an input error stands, so it cannot be trusted; see /diagnostics")
            self._store.save(self._navigator.calibration())
        except NavError as error:
            return False, f"calibration not saved: {error}"
        return True, f"calibration saved to {self._store.path}"

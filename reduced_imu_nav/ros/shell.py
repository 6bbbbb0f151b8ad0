"""The node: topics in, the navigator, topics out."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from math import inf, isfinite
from typing import TYPE_CHECKING, Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ..core.errors import NavError
from ..core.estimate import Estimate
from ..core.inputs import INPUTS
from ..core.navigator import Navigator
from ..core.notices import Level, NoticeBoard
from ..core.parameters import Parameters
from ..messages import fields
from ..messages.initial_pose import read_pose
from ..messages.inputs import SampleDecoder
from ..messages.outputs import frame_names
from .autoware import Autoware
from .autoware_initialization import NdtInitialization, OwnInitialization
from .broadcaster import Broadcaster
from .calibration_store import CalibrationStore
from .geo_services import GeoServices
from .input_topic import InputTopic
from .interfaces import MissingInterfaceError, load_type
from .local_publisher import LocalPublisher
from .loop import ArrivalLoop
from .map_anchor import MapAnchor
from .publishers import EstimatePublishers
from .qos import QosOverrides
from .readiness import STALE_S, Readiness
from .reporter import Reporter
from .settings import follow_changes
from .state_keeper import StateKeeper
from .terrain import NodeTerrain

if TYPE_CHECKING:
    from .markers import Markers

# Housekeeping runs on wall time: with use_sim_time and no /clock, a ROS timer would never fire.
TICK = 0.1
CHECK_PERIOD = 1.0


class NodeShell:
    """Connects a Navigator to a node's topics and services."""

    def __init__(self, node: Node, parameters: Parameters, qos: QosOverrides) -> None:
        self._node, self._parameters = node, parameters
        self._notices = NoticeBoard()
        self._store = CalibrationStore(parameters, self._notices)
        self._keeper = StateKeeper(parameters, self._notices)
        origin, parked, learnt = self._keeper.state
        calibration = (self._store.load() or {}) | learnt
        # The filter is built for every input, so that one can be switched on without a restart.
        switches: dict[str, Any] = {i.use_parameter: True for i in INPUTS if not i.is_required}
        with_all_inputs = replace(parameters, **switches)
        self._terrain = NodeTerrain(with_all_inputs, calibration, self._notices)
        self._navigator = Navigator(
            with_all_inputs,
            calibration=calibration,
            parked=parked,
            roads=self._terrain.roads,
            origin=origin,
        )
        self._decoder = SampleDecoder(parameters, self._navigator.notices)
        self._anchor = MapAnchor(parameters, self._navigator, origin, node.get_logger().info)
        self._estimate: Estimate | None = None
        self._stamp: int | None = None
        self._loop = ArrivalLoop(node)
        self._broadcaster = Broadcaster(node, self._loop, parameters, self._decoder.static_tree)
        self._autoware = self._serve_autoware(qos)
        outputs = EstimatePublishers(node, qos), self._broadcaster, self._autoware
        self._outputs = [output for output in outputs if output is not None]
        self._local = LocalPublisher(node, qos, parameters, self._broadcaster)
        self._markers = self._offer_markers()
        self._offer_services()
        self._inputs = self._subscribe(qos)
        qos.warn_of_unclaimed()
        self._boards = [self._navigator.notices, self._notices, self._broadcaster.notices]
        self._boards += [topic.notices for topic in self._inputs]
        self._readiness = Readiness(parameters, self._boards)
        self._reporter = Reporter(node, self._navigator, self._boards, self._inputs)
        follow_changes(node, parameters, self._change_parameters)

    def run(self, should_stop: Callable[[], bool]) -> None:
        """Navigate until `should_stop`, then save the state and the calibration."""
        gc.freeze()  # or a full collection would walk all of start-up's objects between samples
        last_tick = next_tick = next_check = 0.0
        try:
            while not should_stop():
                now = time.monotonic()
                if now >= next_tick or last_tick < self._readiness.stale_at <= now:
                    last_tick, next_tick = now, now + TICK
                    if self._tick(now) or now >= next_check:
                        next_check = now + CHECK_PERIOD
                        self._check(now)
                # A full TICK, so that housekeeping follows a message rather than delays one.
                self._loop.spin_once(TICK)
        finally:
            self._keeper.follow(self._navigator, self._estimate, self._anchor.origin, -inf)
            self._keeper.close()
            if self._store.path is not None:
                self._reporter.log_outcome(*self._store.save(self._navigator))
            self._terrain.close()
            self._reporter.log_news()
            self._loop.close()

    def _serve_autoware(self, qos: QosOverrides) -> Autoware | None:
        node = self._node
        if self._parameters.autoware_ndt:
            with_ndt = NdtInitialization(node, self._loop, self._navigator, self._notices)
            return Autoware(node, qos, with_ndt)
        if self._parameters.autoware:
            return Autoware(node, qos, OwnInitialization(node, self._take_pose))
        return None

    def _offer_markers(self) -> Markers | None:
        if find_spec("visualization_msgs") is None:
            self._node.get_logger().info("no markers: visualization_msgs is not installed")
            return None
        from .markers import Markers

        return Markers(self._node, frame_names(self._parameters)[0], self._navigator, self._anchor)

    def _change_parameters(self, parameters: Parameters) -> None:
        if parameters.output_rate != self._parameters.output_rate:
            self._navigator.set_output_rate(parameters.output_rate)
            self._local.output_rate = parameters.output_rate
        self._parameters = self._readiness.parameters = parameters
        for topic in self._inputs:
            topic.switch(topic.input.is_used(parameters))

    def _offer_services(self) -> None:
        trigger = load_type("std_srvs/srv/Trigger")
        self._node.create_service(trigger, "~/reset", partial(self._answer, self._reset))
        save = partial(self._store.save, self._navigator)
        self._node.create_service(trigger, "~/save_calibration", partial(self._answer, save))
        try:
            GeoServices(self._node, self._anchor, self._notices)
        except MissingInterfaceError:
            self._node.get_logger().info(
                "no fromLL, toLL and set_datum: robot_localization is not installed"
            )

    def _subscribe(self, qos: QosOverrides) -> list[InputTopic]:
        latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        on_static = partial(self._receive, "tf_static")
        self._loop.subscribe(fields.TF_MESSAGE, "/tf_static", latched, on_static)
        any_kind = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._loop.subscribe(fields.POSE_WITH_COVARIANCE, "initialpose", any_kind, self._on_pose)
        return [
            InputTopic(declared, self._node, self._loop, qos, self._parameters, self._receive)
            for declared in INPUTS
        ]

    def _receive(self, role: str, message: Any) -> None:
        navigator, estimate = self._navigator, None
        for sample in self._decoder.decode_all(role, message):
            estimate = navigator.process(sample)
            self._terrain.take(sample)
            if self._markers is not None:
                self._markers.take(sample, estimate)
        stamp = navigator.stamp
        if not navigator.has_position:  # as after a restart
            self._estimate = None
        if stamp is None or (stamp == self._stamp and estimate is None):
            return
        self._stamp, self._readiness.stale_at = stamp, time.monotonic() + STALE_S
        encoder = self._anchor.encoder()
        if estimate is not None and encoder is not None:
            self._estimate = estimate
            for output in self._outputs:
                output.publish(encoder, estimate)
            self._local.publish(navigator, stamp, with_transform=False)
        elif self._estimate is None and self._local.is_due(stamp):
            self._local.publish(navigator, stamp, with_transform=True)

    def _on_pose(self, message: Any) -> None:
        try:
            self._take_pose(message)
        except NavError as error:
            self._notices.post("initialpose-unusable", Level.WARNING, f"initialpose: {error}")
        else:
            self._notices.clear("initialpose-unusable")

    def _take_pose(self, message: Any) -> None:
        map_name = frame_names(self._parameters)[0]
        pose = read_pose(message, map_name, self._anchor.map(), self._estimate)
        self._navigator.set_pose(pose)
        place = ", and the position too unless there is a fix" if isfinite(pose.lat_deg) else ""
        self._node.get_logger().info(
            f"heading set to {pose.yaw:.3f} ± {pose.yaw_sd:.3f} rad{place}"
        )

    def _tick(self, now: float) -> bool:
        """Give the verdict first, since it is urgent; return whether it has changed."""
        mode = self._navigator.status().mode
        verdict = self._readiness.judge(mode, self._estimate, now, self._loop.backlog)
        self._reporter.log_news()
        has_changed = self._reporter.announce(verdict)
        if self._autoware is not None:
            self._autoware.report(verdict)
        for topic in self._inputs:
            topic.discover()
        if self._markers is not None:
            self._markers.publish(now)
        self._keeper.follow(self._navigator, self._estimate, self._anchor.origin, now)
        return has_changed

    def _check(self, now: float) -> None:
        are_fixes_replaced = any(topic.replaces_fixes for topic in self._inputs)
        for topic in self._inputs:
            topic.check(now, are_fixes_replaced=are_fixes_replaced)
        self._broadcaster.check(now)
        self._terrain.follow()
        for board in self._boards:
            board.review_events(now)
        self._loop.run_executor()  # reads /clock, for the stamp of the diagnostics
        self._reporter.publish(self._estimate)

    def _answer(self, action: Callable[[], tuple[bool, str]], _: Any, response: Any) -> Any:
        response.success, response.message = action()
        self._reporter.log_outcome(response.success, response.message)
        return response

    def _reset(self) -> tuple[bool, str]:
        self._navigator.reset()
        self._keeper.forget_pose()
        self._estimate = None
        return True, "reset: starting again from the next fix"

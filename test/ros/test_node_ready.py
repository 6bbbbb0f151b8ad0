"""`ready` and the diagnostics follow the present, through one troubled drive."""

import re
import time
from itertools import islice

from live_node import LiveNode
from short_drive import SCRIPT, short_drive

from reduced_imu_nav.core.samples import ImuSample
from reduced_imu_nav.simulation import cruise


def test_ready_drops_at_once_and_every_trouble_clears_with_its_cause():
    samples = short_drive(script=[*SCRIPT, *cruise(60.0)]).samples()
    with LiveNode().connect("fix_velocity") as live:
        ready = live.listen("/reduced_imu_nav/ready", "std_msgs/msg/Bool")

        def drive_until(condition):
            return live.drip(samples, lambda: live.status(condition))

        live.start().feed(islice(samples, 400))
        assert not ready[0].data
        live.spin(0.5)
        live.drip(samples, lambda: ready[-1].data)

        # The node's own log times the drop, so that a busy machine's slow peer does not.
        silent_since = time.time()
        before = len(live.log)
        dropped = live.wait(lambda: re.search(r"\[([\d.]+)\].*not ready", live.log[before:]))
        assert float(dropped[1]) - silent_since < 0.5
        live.wait(lambda: not ready[-1].data)
        status, _ = live.diagnostics()
        assert (status.message, status.level) == ("stopped", status.ERROR)

        for sample in islice(samples, 12):
            if not isinstance(sample, ImuSample):
                live.send(sample)
        status, _ = drive_until(lambda v: "notice.imu-gap" in v and v["ready"] == "true")
        assert status.level == status.WARN
        status, _ = drive_until(lambda v: "notice.imu-gap" not in v and v["ready"] == "true")
        assert (status.message, status.level) == ("navigating", status.OK)

        weightless = (
            s._replace(accel=(0.0, 0.0, 0.0)) if isinstance(s, ImuSample) else s for s in samples
        )
        live.feed(islice(weightless, 400))
        status, values = live.drip(weightless, lambda: live.status(lambda v: v["mode"] == "fault"))
        assert (status.message, status.level, values["ready"]) == ("fault", status.ERROR, "false")

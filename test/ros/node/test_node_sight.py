"""The node says and draws what it slows for."""

import numpy as np
from visualization_msgs.msg import MarkerArray

# Weak brakes keep it slowed for seconds. A short limit may fall between two reports or pictures.
SLUGGISH = {"vehicle.max_accel": 1.0}


def drawn(pictures, name):
    """The points of each marker so far in that namespace."""
    markers = (marker for picture in list(pictures) for marker in picture.markers)
    return [marker.points for marker in markers if marker.ns == name and marker.points]


def test_a_shadow_that_slows_it_is_named_and_drawn(rig):
    rig.discs, rig.rates["scan"] = np.array([[2.5, 1.0, 0.5]]), 10
    pictures = rig.listen(MarkerArray, "rfho_planner/markers")
    rig.start(SLUGGISH | {"planner.hidden_speed": 2.0})
    rig.goal(6, 0)

    def drawn_behind_the_pillar():
        points = (point for shadows in drawn(pictures, "shadows") for point in shadows)
        return any(point.x > 2.5 and point.y > 0.5 for point in points)

    rig.wait(drawn_behind_the_pillar)
    rig.wait(lambda: any(status["sight"] == "shadow" for status in rig.statuses))
    limits = {(status["sight"], float(status["sight_speed"]) > 0) for status in rig.statuses}
    assert limits <= {("", False), ("shadow", True), ("unseen space", True)}


def test_the_person_who_slows_it_is_named_and_ringed(rig):
    rig.people, rig.rates["tracks"] = lambda _: [(4, 0.3, 0.3, 0, 0)], 10
    pictures = rig.listen(MarkerArray, "rfho_planner/markers")
    rig.start(SLUGGISH)
    rig.goal(4, -0.6)

    def named():
        return {status["limited_by"] for status in rig.statuses if status["sight"] == "person"}

    rig.wait(lambda: drawn(pictures, "limiting") and named())
    assert named() == {"4.00 0.30"}
    ring = drawn(pictures, "limiting")[0]
    assert np.ptp([np.hypot(point.x - 4, point.y - 0.3) for point in ring]) < 1e-3

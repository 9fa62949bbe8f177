"""The node says and draws what it slows for."""

import numpy as np
from visualization_msgs.msg import MarkerArray


def test_a_shadow_that_slows_it_is_named_and_drawn(rig):
    rig.discs, rig.rates["scan"] = np.array([[2.5, 1.0, 0.5]]), 10
    pictures = rig.listen(MarkerArray, "rfho_planner/markers")
    rig.start({"planner.hidden_speed": 2.0})
    rig.goal(6, 0)

    def drawn_behind_the_pillar():
        markers = (marker for picture in list(pictures) for marker in picture.markers)
        points = (point for marker in markers if marker.ns == "shadows" for point in marker.points)
        return any(point.x > 2.5 and point.y > 0.5 for point in points)

    rig.wait(drawn_behind_the_pillar)
    rig.wait(lambda: any(status["sight"] == "shadow" for status in rig.statuses))
    limits = {(status["sight"], float(status["sight_speed"]) > 0) for status in rig.statuses}
    assert limits <= {("", False), ("shadow", True), ("unseen space", True)}

"""Names for the columns of the tables that pass between folders.

A point is x, y. A disc adds its radius, and a track its velocity. In a scene, a track also has the
clearance that is sought from it now, how much that grows each second, and the soonest time at which
the vehicle can be within it. In the rule near people it has instead the seconds for which it may
have departed from that velocity when the vehicle brakes, how hard, and by how much at most.
"""

X, Y, RADIUS, VX, VY, MARGIN, GROWTH, SOONEST = range(8)
LATE, ACCEL, CHANGE = range(VY + 1, VY + 4)
XY, VELOCITY = slice(X, Y + 1), slice(VX, VY + 1)
DISC, TRACK = slice(X, RADIUS + 1), slice(X, VY + 1)

"""Names for the columns of the tables that pass between folders.

A point is x, y. A disc adds its radius, and a track its velocity. In a scene, a track also has the
clearance that is sought from it now, how much that grows each second, and the soonest time at which
the vehicle can be within it.
"""

X, Y, RADIUS, VX, VY, MARGIN, GROWTH, SOONEST = range(8)
XY, VELOCITY = slice(X, Y + 1), slice(VX, VY + 1)
DISC, TRACK = slice(X, RADIUS + 1), slice(X, VY + 1)

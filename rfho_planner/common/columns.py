"""Names for the columns of the tables that pass between folders.

A point is x, y. A disc adds its radius, and a track its velocity. In a scene, a track also has the
clearance that is sought from it now, and how much that grows each second.
"""

X, Y, RADIUS, VX, VY, MARGIN, GROWTH = range(7)
XY, VELOCITY = slice(X, Y + 1), slice(VX, VY + 1)
DISC, TRACK = slice(X, RADIUS + 1), slice(X, VY + 1)

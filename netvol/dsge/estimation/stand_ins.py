"""The mark on a series that only stands in for the one that a model means, and its warning.

The mark is in the column's name, so it stays with the data through any program and any format.
"""

from netvol.messages import Doubt

SUFFIX = "_stand_in"


class StandIn(Doubt):
    """A warning about a marked column. A likelihood keeps only those of the columns it uses."""

"""Reading back what a picture holds."""

import numpy as np


def labelled(ax, label):
    """Return the one artist whose label begins so."""
    artists = [*ax.get_children(), *ax.containers]
    (found,) = (artist for artist in artists if str(artist.get_label()).startswith(label))
    return found


def line(ax, label):
    return labelled(ax, label).get_xydata().T


def band(ax, label):
    """Return the places of a filled band, and its lower and upper edge at each."""
    x, y = labelled(ax, label).get_paths()[0].vertices.T
    places = np.unique(x)
    return places, *np.array([(y[x == place].min(), y[x == place].max()) for place in places]).T

"""The methods of `rare_event`, which work on the standard normals that drive a model.

A pilot (``_pilot.py``) finds a sequence of levels that leads to the threshold. From it, subset
simulation or the cross-entropy method makes a design whose observations are independent and
unbiased, and the engine runs that like any other.
"""

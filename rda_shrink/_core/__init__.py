"""The numerical core, on NumPy and SciPy alone (and cvxpy for constrained weights).

Each stage is a folder that imports only those before it, and `pipeline` calls them in order::

    samples -> scatter -> moments -> shrinkage -> factors -> rule

Nothing here validates user input; the estimators do that at the door.
"""

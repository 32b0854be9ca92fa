"""The numerical core, on NumPy and SciPy alone (and cvxpy for constrained weights).

Data flows one way::

    rows -> marginals -> scatter -> moments -> weights -> factors -> distances -> rule

Nothing here validates user input; the estimators do that at the door.
"""

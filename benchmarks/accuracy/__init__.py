"""How often each method picks the wrong variables: ``python -m benchmarks.accuracy --help``.

The scenarios can also be used on their own::

    from benchmarks.accuracy.scenarios import catalogue

    draw = catalogue(data=None, seed=0)["factor"].draw(0)
    draw.errors(GS(draw.X, draw.y).coef)
"""

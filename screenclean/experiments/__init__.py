"""The simulations of the paper's Section 4, behind ``screenclean reproduce``.

Not part of the public interface. `catalogue` says what to run, `draws` makes the data, `methods`
fits them, `runner` and `store` do so in parallel and resumably, and `summary`, `tables` and
`figures` report.
"""

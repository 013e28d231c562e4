"""Drawings of results. They are made from `Findings`, so `Selection` and `GOSD` can import them."""

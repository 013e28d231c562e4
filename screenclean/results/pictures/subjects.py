"""What the pictures ask of a `Selection` and of a `GOSD`."""

from typing import Any, Protocol


class Drawn(Protocol):
    """A `Selection`."""

    @property
    def survivors(self) -> Any: ...

    def __getattribute__(self, name: str) -> Any: ...


class DrawnGraph(Protocol):
    """A `GOSD`."""

    @property
    def gram(self) -> Any: ...

    def __getattribute__(self, name: str) -> Any: ...

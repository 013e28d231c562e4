"""Messages of the command, which stay apart from its results."""

import sys
from typing import Literal


def tell(kind: Literal["note", "warning", "error"], message: object) -> None:
    """Print one line on standard error."""
    print(f"{kind}: {' '.join(str(message).split())}", file=sys.stderr)

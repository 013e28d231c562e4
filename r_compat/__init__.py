"""Everything that talks to R. Importing this package does not start R."""

from r_compat.bridge import cg_from_r, cg_to_r, from_r, to_r
from r_compat.session import RUnavailableError, diagnose

__all__ = ["RUnavailableError", "cg_from_r", "cg_to_r", "diagnose", "from_r", "to_r"]

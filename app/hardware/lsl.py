"""Loading liblsl, on the lab's network or on this machine alone."""

import os
from functools import cache
from typing import Any

from app.core.errors import DeviceError
from app.core.resources import resource


def keep_on_this_machine() -> None:
    """Confine LSL to loopback, unless the user chose a configuration.

    liblsl reads its configuration once, so this counts only before the process first uses LSL.
    """
    os.environ.setdefault("LSLAPICFG", str(resource("lsl_loopback.cfg")))


@cache
def pylsl() -> Any:
    try:
        import pylsl
    except (ImportError, OSError, RuntimeError) as error:
        raise DeviceError(
            f"The LSL library cannot load ({str(error).strip().splitlines()[0]}). "
            "Reinstall pylsl, or set PYLSL_LIB to a liblsl built for this machine."
        ) from error
    return pylsl

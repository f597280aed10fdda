"""The gaze policy and its update rules."""

from app.core.errors import InputError
from app.core.learning.rule import Rule
from app.core.plugins import discover
from app.core.types import Json

__all__ = ["RULES", "Rule", "restore_rule"]

RULES: dict[str, type[Rule]] = discover(f"{__name__}.rules", Rule)


def restore_rule(state: Json) -> Rule:
    """The rule that gave this `to_state()`, ready to continue exactly."""
    name = state.get("rule") if isinstance(state, dict) else None
    if not isinstance(name, str) or name not in RULES:
        raise InputError(f"Unknown learning rule {name!r}. The rules are {', '.join(RULES)}.")
    try:
        return RULES[name].from_state(state)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"The stored state of the rule {name!r} is damaged ({error}). Start the run afresh."
        ) from error

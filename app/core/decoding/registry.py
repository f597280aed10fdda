"""Decoders by name: making one, checking its options, and restoring a stored one."""

from collections.abc import Sequence
from difflib import get_close_matches
from functools import cache
from typing import Any, get_type_hints

from pydantic import TypeAdapter, ValidationError

from app.core.decoding.base import Decoder
from app.core.decoding.population import Prior
from app.core.errors import InputError, StorageError
from app.core.plugins import discover
from app.core.signal.channels import Channel, SignalInfo
from app.core.types import Json


@cache
def _classes() -> dict[str, type[Decoder]]:
    return discover("app.core.decoding.decoders", Decoder)


def _class_of(name: str) -> type[Decoder]:
    if name not in _classes():
        raise InputError(f"There is no decoder '{name}'. {_choices(name, list(_classes()))}")
    return _classes()[name]


def _choices(wrong: str, right: Sequence[str]) -> str:
    guess = "".join(f"Did you mean '{name}'? " for name in get_close_matches(wrong, right, 1))
    return f"{guess}Choose from: {', '.join(right)}."


def check_options(name: str, options: Json | None) -> Json:
    """The options in their proper types. Raises InputError for an unknown name or a bad value."""
    cls = _class_of(name)
    types, checked = get_type_hints(cls, include_extras=True), {}
    for key, value in (options or {}).items():
        if key not in cls.option_names():
            raise InputError(
                f"The decoder {name} has no option '{key}'. {_choices(key, cls.option_names())}"
            )
        try:
            checked[key] = TypeAdapter(types[key]).validate_python(value)
        except ValidationError as error:
            fault = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise InputError(
                f"The option '{key}' of {name} cannot be {value!r}: {fault[0].lower()}{fault[1:]}. "
                f"Its default is {getattr(cls, key)!r}."
            ) from error
    cls(**checked).check_options()
    return checked


def make(name: str, info: SignalInfo, prior: Prior | None = None, /, **options: Any) -> Decoder:
    """An unfitted decoder for epochs with the channels and rate of `info`."""
    decoder = _class_of(name)(
        sfreq=info.sfreq, channels=info.channels, prior=prior, **check_options(name, options)
    )
    if prior is not None and not decoder.takes_prior:
        able = " or ".join(name for name, cls in _classes().items() if cls.takes_prior)
        raise InputError(f"The decoder {name} cannot use a prior. Choose {able}, or use no prior.")
    if not info.picks("eeg"):
        raise InputError("The signal has no EEG channel. Check the channels' names and kinds.")
    if decoder.band[0] >= info.sfreq / 2:
        raise InputError(
            f"The band starts at {decoder.band[0]:g} Hz, which a signal of {info.sfreq:g} Hz "
            "does not hold. Lower the option 'band'."
        )
    return decoder


def restore(state: Json) -> Decoder:
    """The decoder that `Decoder.to_state` described."""
    try:
        decoder = _class_of(state["name"])(
            sfreq=state["sfreq"],
            channels=tuple(Channel(**channel) for channel in state["channels"]),
            eog_weights=state["eog_weights"],
            seed=state["seed"],
            **check_options(state["name"], state["options"]),
        )
        for key, value in state["fitted"].items():
            if key.endswith("_") and not key.startswith("_"):
                setattr(decoder, key, value)
    except (AttributeError, KeyError, TypeError) as error:
        raise StorageError("The stored decoder is incomplete. Train it again.") from error
    return decoder

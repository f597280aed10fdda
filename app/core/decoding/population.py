"""What earlier participants say about the next one, on that person's montage."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from app.core.decoding.moments import moments, toeplitz_covariance, triangles
from app.core.errors import InputError
from app.core.signal.offline import interpolation
from app.core.types import Array


@dataclass(frozen=True)
class Participant:
    name: str
    channels: tuple[str, ...]
    sfreq: float
    epochs: Array
    """(n_epochs, n_channels, n_times) from the onset on: filtered, less the EOG, in microvolts."""
    errors: Array
    """(n_epochs,), boolean."""


@dataclass(frozen=True)
class Population:
    """Each participant's moments, in units of their own noise, taken together."""

    differences: Array
    """(n_participants, n_bins, n_channels): error minus correct."""
    centre: Array
    """(n_bins, n_channels): halfway between the classes."""
    covariance: Array
    scale: float
    """The typical noise, in microvolts."""

    @cached_property
    def spread(self) -> Array:
        """How a new person's difference may vary: with the time courses and maps of the others.

        A Kronecker product lets any of those time courses appear with any of those maps.
        """
        temporal = np.einsum("ntc,nsc->ts", self.differences, self.differences)
        spatial = np.einsum("ntc,ntd->cd", self.differences, self.differences)
        return np.kron(temporal / max(np.trace(temporal), 1e-30), spatial / len(self.differences))


@dataclass(frozen=True, eq=False)
class Prior:
    """Earlier participants' epochs. A trained decoder keeps none of them."""

    participants: tuple[Participant, ...]
    simulated: bool = False
    """Whether any of them comes from a session with a simulated part."""
    warnings: list[str] = field(default_factory=list)

    def population(self, channels: Sequence[str], n_bins: int, width: float) -> Population:
        """Their moments on these channels. Those that a participant lacks are interpolated."""
        each, covariance = [], np.zeros((n_bins * len(channels),) * 2)
        for person in self.participants:
            mapping = interpolation(person.channels, tuple(channels))
            if not mapping.any():
                raise InputError(
                    f"{person.name} in the prior has no channel in common with this signal, by "
                    "name or by position. Give the channels their 10-05 names, or use no prior."
                )
            bins = triangles(person.sfreq, person.epochs.shape[2], n_bins, width)
            each.append(moments((mapping @ (person.epochs @ bins)).mT, person.errors))
            covariance += toeplitz_covariance(each[-1].residuals) / len(self.participants)
        means = np.array([own.means / own.scale for own in each])
        scale = float(np.median([own.scale for own in each]))
        return Population(means[:, 1] - means[:, 0], means.mean(axis=(0, 1)), covariance, scale)

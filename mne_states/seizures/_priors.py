"""The model's priors."""

from dataclasses import dataclass, fields

import numpy as np

from ..core._checks import check_count, check_number


@dataclass(frozen=True, eq=False, kw_only=True)
class SeizurePriors:
    """Priors for :func:`parse_seizures`. A Gamma prior is (shape, rate).

    They apply to the scaled data, of which 99% lie within ±10.

    Parameters
    ----------
    ar_variance : float
        The variance of each AR coefficient (Sigma_0).
    max_event_states : int
        The truncation of the event states (L).
    covariance : array, shape (n_channels, n_channels) | None
        The innovations' prior mean. None takes the covariance of per-channel AR residuals.
    covariance_dof : float
        The hyper-inverse-Wishart's degrees of freedom (delta), above 2.
    event_concentration : tuple
        Gamma: how alike the event states' transitions are (alpha_e + kappa_e).
    event_stickiness : tuple
        Beta: the share of that which favours staying (rho_e).
    event_diversity : tuple
        Gamma: how many event states are used (gamma_e).
    channel_switching : tuple
        Gamma: a channel's weight on each transition (gamma_c).
    channel_stickiness : tuple
        Gamma: its extra weight on staying (kappa_c).
    feature_mass : tuple
        Gamma: the expected number of AR states per channel (alpha_c).

    Examples
    --------
    >>> SeizurePriors(max_event_states=20).channel_stickiness
    (1000.0, 1.0)
    """

    ar_variance: float = 1.0
    max_event_states: int = 30
    covariance: np.ndarray | None = None
    covariance_dof: float = 4.0
    event_concentration: tuple[float, float] = (1.0, 1.0)
    event_stickiness: tuple[float, float] = (1.0, 1.0)
    event_diversity: tuple[float, float] = (1.0, 1.0)
    channel_switching: tuple[float, float] = (1.0, 1.0)
    channel_stickiness: tuple[float, float] = (1000.0, 1.0)
    feature_mass: tuple[float, float] = (1.0, 1.0)

    def __post_init__(self) -> None:
        check_number("ar_variance", self.ar_variance, strict=True)
        check_count("max_event_states", self.max_event_states, 1, 200)
        check_number("covariance_dof", self.covariance_dof, 2, strict=True)
        for name in [field.name for field in fields(self)][4:]:
            if np.shape(pair := getattr(self, name)) != (2,):
                raise ValueError(f"{name} must be a pair of positive numbers, got {pair!r}.")
            object.__setattr__(self, name, tuple(check_number(name, v, strict=True) for v in pair))
        if self.covariance is not None:
            matrix = np.array(self.covariance, float)
            square = (
                matrix.ndim == 2 and len(matrix) == matrix.shape[1] and np.isfinite(matrix).all()
            )
            if not (square and np.allclose(matrix, matrix.T) and np.linalg.eigvalsh(matrix)[0] > 0):
                raise ValueError("covariance must be a symmetric, positive definite matrix.")
            object.__setattr__(self, "covariance", matrix)

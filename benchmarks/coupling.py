"""Coupling: speed, the paper's figures, and the test's calibration."""

import mne
import numpy as np
from scipy.optimize import linear_sum_assignment

import mne_states as ms
from mne_states.simulation._coupling import _THETA

from ._tools import DATA, has_data, in_process, run, share, table, timed


def _analyse(minutes):
    ms.fit_coupling_states(
        ms.compute_coupling(ms.simulation.simulate_coupled_raw(3, rng=0)[0], 0), 2
    )
    raw, _ = ms.simulation.simulate_coupled_raw(60 * minutes, n_channels=9, sfreq=1500, rng=0)
    whole, fit = timed(lambda: ms.fit_coupling_states(ms.compute_coupling(raw, 0), rng=0), 1)
    raw.filter(40, 100)
    alone, _ = timed(lambda: ms.compute_coupling(raw, 0, band=None, n_surrogates=0))
    return len(fit.labels), alone, whole


def speed():
    values, _ = ms.simulation.simulate_beta_mixture(rng=0)
    block, _ = timed(lambda: ms.fit_coupling_states(values, rng=0), 5)
    table("Coupling: the paper's block", ["746 windows, counts 1 to 8 (s)"], [[block]])
    rows = []
    for minutes in (2, 20):
        _, memory, figures = in_process(_analyse, minutes)
        rows.append([minutes, *figures, memory])
    header = ["Minutes", "Windows", "Coupling alone (s)", "Whole analysis (s)", "Memory (MB)"]
    table("Coupling: 9 channels at 1.5 kHz", header, rows)


def paper():
    fits = [
        ms.fit_coupling_states(ms.simulation.simulate_beta_mixture(rng=s)[0], rng=0)
        for s in range(10)
    ]
    theta = ms.fit_coupling_states(
        ms.simulation.simulate_beta_mixture(20000, rng=0)[0], 4, rng=0
    ).theta
    errors = np.abs(theta[:, None] / np.array(_THETA) - 1)
    errors = errors[linear_sum_assignment(errors.mean(axis=2))]
    row = [
        share([len(fit.theta) == 4 for fit in fits]),
        f"{errors.mean():.1%}",
        f"{errors.max():.1%}",
    ]
    table(
        "Coupling: draws from Table 1",
        ["BIC picks 4 from 746", "Mean error of theta from 20,000", "Largest"],
        [row],
    )
    raw, frequencies = ms.simulation.simulate_chirps()
    rows = []
    for name, value in [
        *(("width", w) for w in (3, 6, 18)),
        *(("window", s) for s in (0.012, 0.06, 0.14)),
    ]:
        coupling = ms.compute_coupling(raw, "X", band=None, n_surrogates=0, **{name: value})
        x, y = frequencies[:, coupling.windows.sum(axis=1) // 2]
        gaps = np.abs(x - y) / x
        rows.append(
            [
                f"`{name}={value}`",
                *(f"{np.median(coupling.data[m]):.2f}" for m in (gaps < 0.05, gaps > 0.5)),
            ]
        )
    table(
        "Coupling: the chirps' medians",
        ["Window", "Frequencies within 5%", "Apart by over half"],
        rows,
    )


def calibration():
    rows = []
    for exponent, name in enumerate(["white", "pink", "brown"]):
        hits = []
        for seed in range(200):
            raw, _ = ms.simulation.simulate_coupled_raw(
                8, [], sfreq=500, exponent=exponent, rng=[seed, exponent]
            )
            hits.append(
                ms.fit_coupling_states(
                    ms.compute_coupling(raw, 0), n_surrogates=39, rng=seed
                ).coupled.any()
            )
        rows.append([name, share(hits)])
    table("Coupling: 8 s of 5 independent channels", ["Noise", "Runs with anything coupled"], rows)


def anaesthesia():
    rows = []
    for name, file in [("air", "r06enf_ieeg.fif"), ("enflurane", "r06enf0021_ieeg.fif")] * has_data(
        "lfp"
    ):
        coupling = ms.compute_coupling(mne.io.read_raw(DATA / "lfp" / file), 0)
        fit = ms.fit_coupling_states(coupling, rng=0)
        above = ", ".join(f"{s:.0%}" for s in coupling.summary()["above_chance"])
        rows.append(
            [
                name,
                coupling.data.mean(),
                len(fit.weights),
                int(fit.coupled.any(axis=0).sum()),
                above,
            ]
        )
    header = [
        "Gas",
        "Mean coupling",
        "States",
        "Coupled channels of 6",
        "Time above chance, by channel",
    ]
    table("Coupling: rat barrel cortex, first channel as the base", header, rows)


if __name__ == "__main__":
    run(speed, paper, calibration, anaesthesia)

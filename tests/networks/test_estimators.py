import mne
import numpy as np
import pytest
from helpers import data_path, noise_raw

import mne_states as ms
from mne_states.networks import _estimators
from mne_states.networks._estimators import gem
from mne_states.networks._kalman import smooth
from mne_states.networks._partition import Moments, Search, labels_of


def rates(clusters, links):
    found, off = clusters[:, None] == clusters, ~np.eye(len(links), dtype=bool)
    return [round(100 * found[off & (links == value)].mean(), 1) for value in (True, False)]


@pytest.mark.parametrize(("n", "n_times"), [(1, 200), (5, 6), (6, 300)])
def test_smoother_equals_statsmodels(n, n_times):
    peer = pytest.importorskip("statsmodels.tsa.statespace.kalman_smoother").KalmanSmoother(
        n, n, tolerance=0
    )
    rng = np.random.default_rng(n)
    a, y = 0.9 * np.linalg.qr(rng.normal(size=(n, n)))[0] + 0.05, rng.normal(size=(n_times, n))
    c, r, mu = rng.uniform(0.3, 2, (3, n))
    peer.bind(np.vstack([np.full(n, np.nan), y]))  # x(0) is not observed
    peer["design"], peer["obs_cov"], peer["transition"] = np.diag(c), np.diag(r), a
    peer["selection"] = peer["state_cov"] = np.eye(n)
    peer.initialize_known(mu, np.eye(n))
    theirs, ours = peer.smooth(), smooth([y], a, c, r, mu[None])
    assert ours.log_likelihood == pytest.approx(
        theirs.llf + y.size / 2 * np.log(2 * np.pi), abs=1e-6
    )
    np.testing.assert_allclose(ours.means[0], theirs.smoothed_state.T, atol=1e-7)
    covariance, lagged = theirs.smoothed_state_cov, theirs.smoothed_state_autocov
    expected = [
        part.sum(axis=2) for part in (covariance[..., :-1], covariance[..., 1:], lagged[..., :-1])
    ]
    np.testing.assert_allclose(ours.sums, expected, atol=1e-5)


@pytest.mark.parametrize("logarithmic", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_best_move_equals_brute_force(seed, logarithmic):
    x = np.random.default_rng(seed).normal(size=(30, 7))
    moments = Moments(x[:-1].T @ x[:-1], x[1:].T @ x[:-1], np.sum(x[1:] ** 2, axis=0), 29)

    def score(labels):
        rss = np.array(
            [np.linalg.lstsq(x[:-1, labels == k], x[1:, i])[1][0] for i, k in enumerate(labels)]
        )
        return -0.5 * np.sum(29 * np.log(rss) if logarithmic else rss) - 0.4 * np.sum(
            np.bincount(labels) ** 2
        )

    clusters = [(0, 3, 4), (1, 5, 6), (2,)]
    start = labels_of(clusters)
    best = max(score(np.where(np.arange(7) == i, k, start)) for i in range(7) for k in range(4))
    assert score(
        labels_of(Search(moments, logarithmic).move(clusters, 0.4) or clusters)
    ) == pytest.approx(best)


def test_gem_equals_the_authors_program():
    theirs = np.load(data_path("networks/octave_d12_lam2.npz"))
    ours = gem([np.ascontiguousarray(theirs["y"].T)], 2.0)
    labels = labels_of(ours.clusters)
    np.testing.assert_array_equal(
        labels[:, None] == labels, theirs["labels"][:, None] == theirs["labels"]
    )
    for mine, name in [
        (ours.a, "A"),
        (ours.c, "c"),
        (ours.r, "r"),
        (ours.mu[0], "mu"),
        (ours.trace, "pl_trace"),
    ]:
        np.testing.assert_allclose(mine, theirs[name], rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "penalty", "published", "direct"),
    [("sim1_200hz", 0.7, [93.7, 3.3], [100, 0]), ("sim2", 0.9, [85.8, 6.7], [90.6, 2.1])],
)
def test_the_papers_simulations(name, penalty, published, direct):
    data = np.load(data_path(f"networks/{name}.npz"))
    raw = mne.io.RawArray(data["y"], mne.create_info(len(data["y"]), 200.0, "ecog"))
    theirs = ms.fit_network(raw, method="gem")
    assert theirs.penalty == penalty and rates(theirs.clusters, data["truth"] != 0) == published
    found, false = rates(ms.fit_network(raw).clusters, data["truth"] != 0)
    assert found >= direct[0] and false <= direct[1]


def test_lag_only_clusters_are_found_also_from_epochs():
    raw, links = ms.simulation.simulate_network("lag", rng=0)
    network = ms.fit_network(raw)
    assert rates(network.clusters, links) == [100, 0]
    np.testing.assert_array_equal(
        ms.fit_network(raw, network.penalty).connectivity, network.connectivity
    )
    assert rates(ms.fit_network(mne.make_fixed_length_epochs(raw, 0.25)).clusters, links) == [
        100,
        0,
    ]


@pytest.mark.parametrize("method", ["direct", "gem"])
def test_connectivity_points_from_source_to_target(method):
    raw = noise_raw(4)
    data = raw.get_data()
    raw[2, 1:] = 5 * (0.8 * data[0, :-1] + 0.6 * data[2, 1:])
    network = ms.fit_network(raw, method=method)
    assert network.connectivity[0, 2] == pytest.approx(0.8, abs=0.15)
    assert network.connectivity[2, 0] == pytest.approx(0, abs=0.15)
    assert network.outflow.argmax() == 0 and network.inflow.argmax() == 2
    assert network.to_data_frame().sort_values("weight").iloc[-1, :2].tolist() == ["E1", "E3"]


def test_no_admissible_partition_gives_the_nearest(monkeypatch):
    monkeypatch.setattr(_estimators, "_PENALTIES", np.array([1e4]))  # every channel stays alone
    with pytest.warns(RuntimeWarning, match="No partition is admissible"):
        assert ms.fit_network(noise_raw(12)).clusters.tolist() == list(range(12))


def test_bad_input():
    with pytest.raises(ValueError, match="too few for 30 channels"):
        ms.fit_network(noise_raw(30, 0.2))
    raw = noise_raw()
    raw[3] = -2 * raw.get_data(1)
    with pytest.raises(ValueError, match="'E4' is a duplicate of 'E2'"):
        ms.fit_network(raw)

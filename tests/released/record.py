"""Record the public signatures, and a small simulated result file of each kind that lacks one."""

import dataclasses
import inspect
import json
import tempfile
import warnings
from pathlib import Path

import mne

import mne_states as ms
from mne_states.cli._main import make_parser
from mne_states.core._files import FORMAT_VERSION

HERE = Path(__file__).parent


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in found
        if p.name[0] != "_"
    ]


def public_names(with_qt=True):
    """Give each public name with its parameters; an attribute or a flag has none."""
    out = {}
    for prefix, module in (("", ms), ("viz.", ms.viz), ("simulation.", ms.simulation)):
        for name in sorted(set(module.__all__) - {"viz", "simulation", "__version__"}):
            if name == "StateBrowser" and not with_qt:
                continue
            item = getattr(module, name)
            made_by_users = not inspect.isclass(item) or name in (
                "Spikes",
                "SeizurePriors",
                "StateBrowser",
            )
            out[prefix + name] = parameters(item) if made_by_users else []
            owners = [
                c for c in getattr(item, "__mro__", ()) if c.__module__.startswith("mne_states")
            ]
            fields = (
                [f.name for f in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
            )
            for member in sorted({*fields, *(key for owner in owners for key in vars(owner))}):
                if (
                    member[0] != "_"
                    and member != "staticMetaObject"
                    and not member.endswith("Event")
                ):
                    value = getattr(item, member, None)
                    out[f"{prefix}{name}.{member}"] = parameters(value) if callable(value) else []
    (commands,) = (
        action.choices for action in make_parser()._actions if isinstance(action.choices, dict)
    )
    for command, parser in commands.items():
        out |= {
            f"{command} {flag}": []
            for a in parser._actions
            for flag in a.option_strings
            if "_" not in flag
        }
    return out


def results():
    simulation = ms.simulation
    epochs, _ = simulation.simulate_erp(3, sfreq=50, montage="10-20", rng=0)
    micro = ms.segment_microstates(epochs, 3, n_init=5, rng=0)
    yield from (micro, micro.maps, micro.states, ms.compute_syntax(micro, n_surrogates=20, rng=0))
    yield ms.select_n_microstates(epochs, [2, 3], n_init=5, rng=0)
    yield ms.compute_tanova(epochs)
    spikes = ms.detect_spikes(simulation.simulate_spike_raw(30, "ecog", rng=0)[0])
    yield from (spikes, ms.fit_propagation(spikes, n_surrogates=20, n_bootstrap=3, rng=0))
    raw, _ = simulation.simulate_coupled_raw(1, [[1]], n_channels=3, sfreq=300, rng=0)
    yield from (coupling := ms.compute_coupling(raw, 0), ms.compute_coupling_matrix(raw))
    yield ms.fit_coupling_states(coupling, 2, n_surrogates=20, rng=0)
    parse = ms.parse_seizures(
        simulation.simulate_seizure_model("small", 1, rng=0)[0], order=1, n_iter=10, rng=0
    )
    yield from (parse, parse.model)
    raw, truth = simulation.simulate_spreading_seizure(1, 1, shape=(3, 3), sfreq=100, rng=0)
    yield from (ms.fit_network(raw), ms.map_seizure_networks(raw, "onset", soz=truth.soz))
    with tempfile.TemporaryDirectory() as folder:
        simulation.simulate_cohort(folder, 2, duration=3, rng=0)
        yield ms.segment_cohort(folder, pattern="{subject}_{condition}_raw.fif", n_init=5)


def figures(result):
    return json.loads(
        result.summary().select_dtypes("number").to_json(orient="values", double_precision=15)
    )


def write(path, entries):
    old = json.loads(path.read_text()) if path.exists() else {}
    # What was released stays; a signature may only gain parameters.
    lines = [
        f"{json.dumps(k)}: {json.dumps(max(old.get(k, v), v, key=len))}"
        for k, v in {**old, **entries}.items()
    ]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    write(HERE / "signatures.json", public_names())
    summaries = {}
    for result in results():
        if not (path := HERE / f"format{FORMAT_VERSION}-{type(result).__name__}.h5").exists():
            summaries[result.save(path).name] = figures(result)
    write(HERE / "summaries.json", summaries)

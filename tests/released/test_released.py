"""What was released keeps working."""

import inspect
import json
import pickle

import numpy as np
import pytest
from helpers import ROOT, assert_same
from released.record import HERE, figures, public_names

import mne_states as ms
from mne_states.core._result import Result

SUMMARIES = json.loads((HERE / "summaries.json").read_text())


def test_signatures_only_grow():
    try:
        now = public_names()
    except ImportError:
        now = public_names(with_qt=False)
    recorded = json.loads((HERE / "signatures.json").read_text())
    assert not now.keys() - recorded.keys(), "run tests/released/record.py"
    for name, old in recorded.items():
        if name.startswith("viz.StateBrowser") and "viz.StateBrowser" not in now:
            continue
        positional = [p for p in old if p[1] != "KEYWORD_ONLY"]
        assert now[name][: len(positional)] == positional, name
        assert all(p in now[name] for p in old), name
        assert all(p in old or p[2] is not None for p in now[name]), name


def test_every_kind_of_result_has_a_file_and_a_page():
    items = {name: getattr(ms, name) for name in ms.__all__}
    kinds = {
        name for name, item in items.items() if inspect.isclass(item) and issubclass(item, Result)
    }
    assert kinds == {name.partition("-")[2].removesuffix(".h5") for name in SUMMARIES}
    listed = (ROOT / "docs" / "api.rst").read_text().split()
    names = {*ms.__all__, *ms.viz.__all__, *ms.simulation.__all__} - {
        "viz",
        "simulation",
        "__version__",
    }
    assert names <= set(listed)


@pytest.mark.parametrize("name", SUMMARIES)
def test_released_files_open_whole(name):
    result = ms.read_result(HERE / name)
    np.testing.assert_allclose(
        np.array(figures(result), float), np.array(SUMMARIES[name], float), rtol=1e-6
    )
    assert_same(ms.read_result(result.save("again.h5")), result)
    assert_same(pickle.loads(pickle.dumps(result)), result)
    assert type(result).__name__ in repr(result) and "<table" in result._repr_html_()
    assert ms.viz.make_report(result).get_contents()[0]

"""A plug-in of our own stands for CUDA's, and prints the option with which that would start."""

import os

import pytest
from support import finished, python_process

from eojax.custom.gpu_memory import PREALLOCATION, start_sparingly

PLUG_IN = """
import os, sys
from jaxlib import xla_client

def initialize():
    print(xla_client.generate_pjrt_gpu_plugin_options().get("preallocate", "by default"), flush=True)
    os._exit(0)
"""
BOX = "eojax.define(lambda x: (1, 2), eojax.Binary(4), {'a': 'min', 'b': 'min'}, black_box=True)"
USES = {
    f"eojax.solve({BOX})": "False",
    "eojax.AskTell(eojax.Binary(4), {'a': 'min'})": "False",
    f"eojax.Study(['gap-demo', 'roster-demo', {BOX}], ['eo']).run('out')": "False",
    "eojax.solve(eojax.load('gap-demo'))": "by default",
}


@pytest.mark.slow
@pytest.mark.parametrize("use", USES, ids=["black box", "ask and tell", "study", "search on the device"])
def test_only_a_search_on_the_device_takes_most_of_a_gpu(use, tmp_path, monkeypatch):
    monkeypatch.delenv(PREALLOCATION, raising=False)
    (tmp_path / "jax_plugins").mkdir()
    (tmp_path / "jax_plugins" / "stand_in.py").write_text(PLUG_IN)
    assert finished(python_process("-c", f"import eojax; {use}", cwd=tmp_path))[0].strip() == USES[use]


def test_the_environment_is_left_as_the_user_set_it(monkeypatch):
    monkeypatch.setenv(PREALLOCATION, "true")
    start_sparingly()
    assert os.environ.pop(PREALLOCATION) == "true"
    start_sparingly()
    assert PREALLOCATION not in os.environ

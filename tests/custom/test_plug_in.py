import os
import re
import subprocess
import sys

import pytest
from support import ROOT


@pytest.mark.slow
def test_an_installed_package_adds_a_family_and_a_broken_one_harms_nothing(tmp_path):
    code = re.findall(r"```python\n(def read.*?)```", (ROOT / "docs" / "how-to" / "own-problems.md").read_text(), re.S)[
        0
    ]
    (tmp_path / "piles.py").write_text(f"import eojax, jax.numpy as jnp\n{code}")
    (info := tmp_path / "piles-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: piles\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[eojax.problems]\npiles = piles:FAMILY\nlost = no_such_module:FAMILY\n")
    (tmp_path / "sizes").write_text("PILES\n3\n5\n9\n")

    def command(*words):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        arguments = [sys.executable, "-m", "eojax", *words]
        return subprocess.run(arguments, cwd=tmp_path, env=environment, capture_output=True, text=True)

    solved, listed = command("solve", "sizes", "--iterations", "50"), command("list")
    assert solved.returncode == 0 and "imbalance  minimised  1; 1 is optimal\n" in solved.stdout
    assert "no_such_module:FAMILY is left out" in solved.stderr and "piles: split sizes" in listed.stdout

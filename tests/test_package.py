import subprocess
import sys
import tomllib

import pytest
from support import ROOT

import eojax


def python(code, folder):
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_public_name_exists_and_every_package_is_shipped():
    assert all(getattr(eojax, name) for name in eojax.__all__)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    folders = [path.parent for top in ("eojax", "problems", "instances") for path in (ROOT / top).rglob("__init__.py")]
    names = {"eojax." + ".".join(folder.relative_to(ROOT).parts) for folder in folders}
    assert {name.replace("eojax.eojax", "eojax") for name in names} == set(project["tool"]["setuptools"]["packages"])
    assert project["project"]["version"] == eojax.__version__


def test_help_does_not_import_jax(tmp_path):
    code = """
import sys, eojax.cli
try: eojax.cli.main(['--help'])
finally: assert not {'jax', 'numpy'} & set(sys.modules)
"""
    assert "solve" in python(code, tmp_path)


def test_a_saved_result_is_read_and_picked_from_without_jax(tmp_path):
    code = f"""
import sys, eojax
eojax.Result.load({str(ROOT / "tests" / "samples" / "result-1.json")!r}).pick().save("plan.csv")
print("jax" in sys.modules)
"""
    assert python(code, tmp_path) == "False\n"


@pytest.mark.slow
def test_importing_and_solving_change_no_global_setting(tmp_path):
    code = """
import os, jax
jax.devices()
before = dict(os.environ), dict(jax.config.values)
import eojax
eojax.solve(eojax.problems.GAP([[1], [2**40]], [[2**40 + 1], [2]], [2**41, 2]), iterations=1)
print(before == (dict(os.environ), dict(jax.config.values)))
"""
    assert python(code, tmp_path) == "True\n"

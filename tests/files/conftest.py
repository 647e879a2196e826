import itertools
import warnings

import pytest

import eojax


@pytest.fixture
def load(tmp_path):
    """Takes the options of `eojax.load`, and then each sheet's text by its name."""
    numbers = itertools.count()

    def loaded(chosen=None, /, **texts):
        (folder := tmp_path / f"plan{next(numbers)}").mkdir()
        for name, text in texts.items():
            (folder / f"{name}.csv").write_text(text)
        with warnings.catch_warnings(action="ignore", category=eojax.ReadingWarning):
            return eojax.load(folder, **chosen or {})

    return loaded

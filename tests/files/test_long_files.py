import pytest

import eojax
from eojax.files.numbers import Numbers


@pytest.mark.parametrize("named", [None, "gap", "knapsack", "orlib-mkp"])
@pytest.mark.parametrize("opening", ["2000 1000\n", "# knapsack\n1000000\n2\n2\n"])
def test_far_too_many_numbers_are_refused_unparsed(opening, named, tmp_path, monkeypatch):
    monkeypatch.setattr(Numbers, "__init__", lambda *_: pytest.fail("the numbers were parsed"))
    (tmp_path / "long.txt").write_text(opening + ("7 " * 1000 + "\n") * 4000)
    with pytest.raises(eojax.InputError, match=r"long\.txt: the file is past the limit of 3,000,000 numbers"):
        eojax.load(tmp_path / "long.txt", format=named)

import numpy as np
import pytest
from report_results import LONG, with_account
from support import front_of

from eojax import Result
from eojax.results.record import LeastViolating, Status


def result(count, points):
    objectives = np.random.default_rng(0).dirichlet([1] * count, points)
    return Result(
        objectives=objectives[np.argsort(objectives[:, 0])],
        solutions=np.zeros((points, 2), int),
        objective_names=tuple(f"$gain_{{{index}$" for index in range(count)),
        senses=("max",) * count,
        status=Status("seconds", points > 0),
        least_violating=None if points else LeastViolating(np.zeros(2, int), np.ones(count), 1, ()),
        **dict.fromkeys(("iterations", "evaluations", "seconds"), 1),
    )


@pytest.mark.parametrize("count", [1, 2, 3, 4, 8])
def test_every_objective_is_named_as_typed_whatever_the_front(count, tmp_path):
    for points in (0, 1, 6000)[: 2 + (count > 1)]:
        shown = result(count, points)
        shown.save(tmp_path / "front.svg")
        picture = (tmp_path / "front.svg").read_text()
        assert all(name in picture for name in shown.objective_names) and len(picture) < 4_000_000


@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_the_users_titles_and_whole_numbers_fit_the_picture(count):
    front = front_of(np.array([[260_000] * count, [290_000] + [230_000] * (count - 1)])[: 1 + (count > 1)])
    figure = with_account(front, [LONG] * count).plot()
    figure.draw_without_rendering()
    drawn, axis = figure.get_tightbbox(), figure.axes[0].xaxis
    assert drawn.min.min() >= 0 and (drawn.max <= figure.get_size_inches()).all()
    texts = [" ".join(text.get_text().split()) for text in (axis.label, *axis.get_ticklabels(), *figure.axes[0].texts)]
    assert f"{LONG}, minimised" in texts and any(text.endswith("0,000") for text in texts)


def test_a_notebook_gets_a_picture_without_pyplot():
    assert result(2, 5).plot()._repr_png_().startswith(b"\x89PNG")

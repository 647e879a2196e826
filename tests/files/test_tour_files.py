"""Tours from TSPLIB files and from tables."""

import gzip
import itertools
import math
import warnings

import numpy as np
import pandas as pd
import pytest
from support import tour_costs

import eojax
from eojax import InputError
from eojax.files.text import ReadingWarning
from eojax.problems.tour.tsplib import as_text
from eojax.results.replay import replay

POINTS = [(0, 0, 1), (3.5, -4.25, 2), (16.47, 96.1, 0), (20.59, 92.54, 7), (3.5, -4.25, 2)]
CITIES = "NAME: a\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 0\n3 0 4\n"
LISTED = "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n3 4\n5\nEOF\n"
TRIANGLE = [[0, 3, 4], [3, 0, 5], [4, 5, 0]]


@pytest.fixture
def load(tmp_path, monkeypatch):
    """One text as a file; or named texts as a folder."""
    monkeypatch.chdir(tmp_path)
    folders = (tmp_path / f"plan{number}" for number in itertools.count())

    def loaded(given, **options):
        if isinstance(given, str):
            (tmp_path / "a.tsp").write_text(given)
            return eojax.load("a.tsp", **options)
        (folder := next(folders)).mkdir()
        for name, text in given.items():
            (folder / (name if "." in name else f"{name}.csv")).write_text(text)
        return eojax.load(folder, **options)

    return loaded


def plain_distance(kind, one, other):
    apart = [abs(a - b) for a, b in zip(one, other, strict=True)]
    if kind == "GEO":
        (north, east), (up, over) = (
            [3.141592 * (int(x) + 5 * (x - int(x)) / 3) / 180 for x in p] for p in (one, other)
        )
        across, less, more = math.cos(east - over), math.cos(north - up), math.cos(north + up)
        return int(6378.388 * math.acos(((1 + across) * less - (1 - across) * more) / 2) + 1)
    length = math.hypot(*apart)
    rounded = {"EUC": length + 0.5, "MAN": sum(apart) + 0.5, "MAX": max(apart) + 0.5}
    return int((rounded | {"CEI": math.ceil(length), "ATT": math.ceil(length / math.sqrt(10))})[kind[:3]])


@pytest.mark.parametrize("kind", ["EUC_2D", "EUC_3D", "MAN_2D", "MAN_3D", "MAX_2D", "MAX_3D", "CEIL_2D", "ATT", "GEO"])
def test_each_edge_weight_type(kind, load):
    points = [point[: 2 + kind.endswith("3D")] for point in POINTS]
    lines = [f" {city} {' '.join(f'{x:e}' for x in point)}" for city, point in enumerate(points, 1)][::-1]
    problem = load("\n".join(["DIMENSION : 5", f"EDGE_WEIGHT_TYPE : {kind}", "NODE_COORD_SECTION", *lines]))
    expected = np.array([[plain_distance(kind, one, other) for other in points] for one in points])
    assert (problem.costs[0] == expected * (1 - np.eye(5))).all() and problem.maps[0].points.shape == (5, 2)


@pytest.mark.parametrize(
    ("side", "diagonal", "by"), [*itertools.product(["UPPER", "LOWER"], ["", "_DIAG"], ["ROW", "COL"])]
)
def test_each_layout_of_a_triangle(side, diagonal, by, load):
    costs = np.triu(tour_costs(0)[0], 1) + np.triu(tour_costs(0)[0], 1).T
    cells = [(a, b) if by == "ROW" else (b, a) for a in range(6) for b in range(6)]
    given = [costs[a, b] for a, b in cells if (a == b and diagonal) or (a < b if side == "UPPER" else a > b)]
    text = LISTED.replace("3 4\n5", " ".join(map(str, given))).replace("UPPER_ROW", f"{side}{diagonal}_{by}")
    assert (load(text.replace(": 3", ": 6")).costs[0] == costs).all()


@pytest.mark.parametrize(
    "text",
    [
        LISTED,
        CITIES.lower(),
        CITIES + "EOF\n\n",
        CITIES.replace(": ", " ").replace("SECTION", "SECTION :"),
        "COMMENT: DIMENSION: 9\nCOMMENT: EOF\nBEST: 12\n" + CITIES.replace("TSP", "TSP (by hand)"),
        CITIES.replace("1 0 0\n2 3 0\n3 0 4", "0 0 0\n1 3 0\n2 0 4"),
        LISTED.replace("UPPER_ROW", "FULL_MATRIX").replace("3 4\n5", "9e99 3 4 3 -1 5 4 5 9999999"),
        LISTED.replace("EOF", "DISPLAY_DATA_SECTION\n1 0 0\n2 9 9\n3 1 1"),
    ],
)
def test_files_as_people_write_them(text, load):
    assert load(text).costs.tolist() == [TRIANGLE]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CITIES.replace("2 3 0\n", ""), "line 7.*city 2 is missing"),
        (CITIES.replace("3 0 4\n", ""), "line 7.*city 3 is missing"),
        (CITIES.replace("2 3 0", "1 3 0"), "line 7.*city 1 is listed a second time"),
        (CITIES + "4 1 1\n", "line 9.*there is no city 4"),
        (CITIES.replace("2 3 0", "2 3"), "line 7.*has 2 numbers, but needs 3"),
        (CITIES.replace("2 3 0", "2 3,5 0"), "line 7.*'3,5' is not a number"),
        (CITIES.replace("2 3 0", "Rome 3 0"), "line 7.*'Rome' is not a number"),
        (CITIES.replace("2 3 0", "2 1e300 0"), "line 7.*too large"),
        (CITIES.replace("EUC_2D", "EUC2D"), "line 4.*did you mean 'EUC_2D'"),
        (CITIES.replace("TSP", "CVRP"), "line 2.*must be TSP or ATSP"),
        (CITIES.replace("DIMENSION: 3\n", ""), "line 1.*DIMENSION is missing"),
        (CITIES.replace(": 3", ": 0"), "line 3.*at least 1"),
        (CITIES.replace(": 3", ": 99999"), "line 3.*past the limit"),
        (CITIES.replace("NODE_COORD_SECTION\n", ""), "line 5.*outside any section"),
        (CITIES + "FIXED_EDGES_SECTION\n1 2\n-1\n", "line 9.*FIXED_EDGES_SECTION is not read"),
        (CITIES + "EOF\n4 1 1\n", "line 10.*outside any section"),
        (CITIES + CITIES.replace(": 3", ": 4"), "line 11.*it has 4 cities, but the first matrix has 3"),
        (LISTED.replace("\n5", ""), "line 5.*need 3 numbers, but there are 2"),
        (LISTED.replace("\n5", "\n5\n6"), "line 7.*should end before this"),
        (LISTED.replace("\n5", "\n-5"), "line 6.*city 2 to city 3 is -5: it cannot be negative"),
        (LISTED.replace("3 4\n5\n", ""), "line 4.*is empty"),
        (LISTED.replace("R_ROW", "R_DIAG_ROW").replace("3 4\n5", "0\n3 0\n4 5 0"), "line 7.*is the format right"),
        ("hello\n", "line 1"),
    ],
)
def test_a_bad_file_is_refused_at_its_line(text, message, load):
    with pytest.raises(InputError, match=f"a.tsp, {message}"):
        load(text)


def test_several_files_are_the_objectives_in_their_order(load, run, tmp_path):
    texts = [as_text("x", costs, listed=True) for costs in tour_costs(0)]
    problem = load({"b10.tsp": texts[1], "b9.ATSP": texts[0], "readme.txt": "two costs"})
    assert [name for name, _ in problem.objectives] == ["b9", "b10"]
    assert (problem.costs == eojax.problems.Tour(tour_costs(0)).costs).all() and not problem.symmetric
    assert (load("".join(texts).replace("EOF\n", "")).costs == problem.costs).all()
    (tmp_path / "one.json").write_text(texts[0])
    (tmp_path / "two.tsp.gz").write_bytes(gzip.compress(texts[1].encode()))
    assert run("solve one.json two.tsp.gz --iterations 600 --out f.json")[0] == 0
    result = eojax.Result.load("f.json")
    assert result.objective_names == ("one", "two") and replay(result).startswith("eojax solve one.json two.tsp.gz --")
    assert result.pick(best="one").text().endswith("-> 1")
    (tmp_path / "small.tsp").write_text(CITIES)
    for line, cause in {
        "solve one.json small.tsp": "small.tsp, line 3, column 12: it has 3 cities, but one.json has 6",
        "solve one.json gap-demo": "gap-demo: only TSPLIB files can be given several at a time",
        "solve two.tsp.gz one.json --out one.json": "would overwrite the instance",
        "solve one.json one.json --index 1": "index does not apply",
    }.items():
        status, _, message = run(line)
        assert status == 2 and cause in message


def test_the_public_samples_have_their_known_shortest_tours(public_data):
    tours = {
        "burma14": (3323, "1 2 14 3 4 5 6 12 7 13 8 11 9 10"),
        "gr17": (2085, "1 4 13 7 8 6 17 14 15 3 11 10 2 5 9 12 16"),
        "bays29": (2020, "1 28 6 12 9 5 26 29 3 2 20 10 4 15 18 17 14 22 11 19 25 7 23 27 8 24 16 13 21"),
    }
    for name, (length, tour) in tours.items():
        assert eojax.load(public_data / "formats" / f"{name}.tsp").measure(np.int64([tour.split()]) - 1)[0] == length


PLACES = "Name,X,Y\nquay,0,0\nmill,3,0\n007,0,4\n"
GRID = ",007,quay,mill\n007,,4,5\nquay,,,3\nmill,,,\n"
LEGS = "From,To,km,Toll (€)\nquay,mill,3,1\n007,quay,4,0\nmill,007,5,2.5\nmill,quay,,9\n"


def test_coordinates_grids_and_lists_give_the_same_costs(load):
    for tables, names in [
        ({"places": PLACES}, ["distance"]),
        ({"Cities": "city\nquay\nmill\n007\n", "minutes": GRID, "notes": "from,to\nme,you"}, ["minutes"]),
        ({"places": PLACES, "minutes": GRID, "rail": PLACES}, ["distance", "minutes", "rail"]),
        ({"places": PLACES, "distances": GRID, "minutes": GRID}, ["distances", "minutes"]),
    ]:
        problem = load(tables)
        assert problem.places == ("quay", "mill", "007") and problem.costs.tolist() == [TRIANGLE] * len(names)
        assert [name for name, _ in problem.objectives] == names and bool(problem.maps) == ("places" in tables)
    for tables in ({"legs": LEGS}, {"places": PLACES, "roads": LEGS}):
        assert load(tables).costs.tolist() == [TRIANGLE, [[0, 1, 0], [9, 0, 2.5], [0, 2.5, 0]]]
    with pytest.warns(ReadingWarning, match="left unused: table 'roads', column 'km'"):
        assert load({"places": PLACES, "roads": LEGS}, objectives=["toll", "distance"]).costs[1].tolist() == TRIANGLE


def test_latitudes_and_longitudes_give_kilometres_and_a_map_with_no_tear(load):
    problem = load({"stops": "stop;Lat;Lng\na;0,000;179,500\nb;0,000;-179,500\nc;1,000;179,500\n"})
    assert np.allclose(problem.costs[0, 0], [0, 111.195, 111.195], 1e-5) and np.ptp(problem.maps[0].points) <= 1


def test_a_column_of_numbers_that_is_not_used_is_named(load):
    with pytest.warns(ReadingWarning, match="left unused: table 'places', column 'opens'"):
        load({"places": "place,x,y,opens\na,0,0,9:00\nb,1,1,10:00\n"})
    with pytest.warns(ReadingWarning, match="column 'leg': it only numbers the rows"):
        assert [name for name, _ in load({"legs": "leg,from,to,min,total\n1,a,b,4,5\n"}).objectives] == ["min", "total"]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"places": PLACES + "mill,1,1\n"}, "places.csv, row 5: the place 'mill' is already in row 3"),
        ({"places": PLACES.replace("3,0", "3,")}, "row 3, column 'Y': the number is missing"),
        ({"places": "place,lat,lon\na,95,0\n"}, "row 2, column 'lat': 95 is out of range"),
        ({"places": "place,lat\na,5\n"}, "no column 'longitude'"),
        ({"places": "place\na\nb\n"}, "a tour needs costs"),
        ({"places": PLACES + "inn,1,1\n", "minutes": GRID}, "minutes.csv: the place 'inn' of 'places' is missing"),
        ({"places": PLACES, "minutes": GRID.replace("3", "-3")}, "minutes.csv, row 3: .*cannot be negative"),
        ({"places": PLACES, "roads": LEGS.replace("007,quay", "007,qay")}, "row 3.*did you mean 'quay'"),
        ({"legs": LEGS.replace("007,quay,4,0\n", "")}, "no row gives the km between 'quay' and '007'"),
        ({"legs": "from,to,km,time\na,b,1,0:45\n"}, "row 2, column 'time'"),
        ({"legs": LEGS.replace(",1\n", ",free\n").replace(",0\n", ",free\n").replace("2.5", "-")}, "column 'Toll"),
        ({"places": PLACES, "distances": GRID, "minutes": GRID.replace("mill", "mil")}, "did you mean 'mill'"),
        ({"legs": LEGS + "quay,mill,4,1\n"}, "row 6, column 'km': .* has another value in row 2"),
        ({"legs": LEGS.replace("5,2.5", "-5,2.5")}, "legs.csv, row 4: .*cannot be negative"),
    ],
)
def test_bad_tables_are_refused(tables, message, load):
    with pytest.raises(InputError, match=message):
        load(tables)


def test_another_familys_tables_stay_its_own_beside_a_list_of_places(load):
    flows = GRID.replace("quay", "ward").replace("mill", "lab")
    for tables in [
        {"places": "place,floor\nquay,1\n", "distances": GRID, "staff": flows},
        {"places": "place\nquay\nmill\n007\n", "distances": GRID, "flow": GRID},
        {"stops": "stop\nnorth\n", "distances": GRID, "staff": GRID},
    ]:
        with pytest.warns(ReadingWarning, match="rows with no part in a layout"):
            assert load(tables).family == "mqap"
    with pytest.raises(InputError, match="'limits' is missing"):
        load({"places": PLACES, "items": "item,use\ntent,1\n"})


@pytest.mark.parametrize("kind", ["euclidean", "random", "asymmetric"])
@pytest.mark.parametrize("places", [1, 2, 7])
def test_what_is_generated_reads_back_from_every_form(kind, places, tmp_path):
    for out in ("made.tsp", "made.xlsx", "made/"):
        made = eojax.generate("tour", type=kind, places=places, objectives=3, out=f"{tmp_path}/{out}")
        assert eojax.load(tmp_path / out).fingerprint() == made.fingerprint()
    assert made.symmetric == (kind != "asymmetric" or places == 1)


def test_a_frames_index_needs_no_warning_but_a_files_unnamed_column_does(load):
    legs = pd.DataFrame({"from": [*"abc"], "to": [*"bca"], "km": [3, 5, 4]})
    for frame in (legs, legs[::-1], legs.set_index("from")):
        with warnings.catch_warnings(action="error"):
            assert eojax.load({"legs": frame}).costs.shape == (1, 3, 3)
    with pytest.warns(ReadingWarning, match="column 1: it has no name"):
        assert load({"legs": legs.to_csv()}).costs.tolist() == [TRIANGLE]

import datetime
import re
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from planner import TABLES, expected, write_folder, write_workbook

import eojax
from eojax import InputError
from eojax.files.sheets.amounts import readings

pytestmark = pytest.mark.filterwarnings("ignore::eojax.ReadingWarning")
every_form = pytest.mark.parametrize("form", TABLES)


def assert_same(problem, wanted):
    assert problem.fingerprint() == wanted.fingerprint() and problem.labels() == wanted.labels()


def each_sheet(sheets, change):
    return {name: change(rows) for name, rows in sheets.items()}


def each_number(sheets, change):
    return each_sheet(sheets, lambda rows: [[change(c) if isinstance(c, int | float) else c for c in r] for r in rows])


def european(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


def spaced(rows):
    return [[f" {cell}\xa0" if isinstance(cell, str) else cell for cell in row] for row in rows]


HABITS = {
    "clean": lambda rows: rows,
    "title": lambda rows: [("Plan for March",), (), ("made by", "the office"), *rows],
    "empty rows": lambda rows: [line for row in rows for line in (row, (None,) * len(row))],
    "indented": lambda rows: [(None, None, *row) for row in rows],
    "remarks": lambda rows: [(*rows[0], "Remarks"), *((*row, "check; twice") for row in rows[1:])],
    "footnote": lambda rows: [*rows, (), ("Source: the office",)],
    "spaces": spaced,
}


@every_form
@pytest.mark.parametrize("habit", HABITS)
def test_layouts_that_people_use_read_the_same(form, habit, tmp_path):
    sheets = each_sheet(TABLES[form], HABITS[habit])
    for source in (write_folder(tmp_path / "t", sheets), write_workbook(tmp_path / "t.xlsx", sheets)):
        assert_same(eojax.load(source), expected(form))


@every_form
@pytest.mark.parametrize(
    ("style", "options"),
    [
        (european, {"separator": ";", "encoding": "cp1252", "ending": "\r\n"}),
        (european, {"separator": "\t", "encoding": "utf-16"}),
        (european, {"separator": ","}),
        ("{:,}".format, {"encoding": "utf-8-sig"}),
        (lambda number: f"{number:,}".replace(",", "\u202f").replace(".", ","), {"separator": ";"}),
        (lambda number: f"{number:,}".replace(",", "'"), {"separator": ";", "ending": "\r"}),
    ],
)
def test_every_locale_reads_the_same(form, style, options, tmp_path):
    assert_same(eojax.load(write_folder(tmp_path, each_number(TABLES[form], style), **options)), expected(form))


@pytest.mark.parametrize("form", ["options", "grids", "space"])
def test_headers_may_come_in_any_case_and_order(form, tmp_path):
    sheets = {
        name.upper(): [[cell and cell.upper() for cell in rows[0][::-1]], *(row[::-1] for row in rows[1:])]
        for name, rows in TABLES[form].items()
    }
    assert_same(eojax.load(write_folder(tmp_path, sheets)), expected(form))


def test_units_totals_and_turned_grids(tmp_path):
    items = TABLES["knapsack"]["items"]
    sheets = TABLES["knapsack"] | {
        "items": [items[0], (None, "EUR", None, "kg"), *items[1:], ("Total", 1508, 14.5, 6.25)]
    }
    assert_same(eojax.load(write_folder(tmp_path / "a", sheets)), expected("knapsack"))
    sheets["items"] = [*items, ("Total", 1, 1, 1)]
    assert eojax.load(write_folder(tmp_path / "a", sheets)).items[-1] == "Total"
    sheets = TABLES["grids"] | {"cost": [*zip(*TABLES["grids"]["cost"], strict=True)]}
    sheets["agents"] = [("Agents", "Capacity (hours)"), *sheets["agents"][1:]]
    assert_same(eojax.load(write_folder(tmp_path / "b", sheets)), expected("grids"))


@every_form
def test_data_frames_read_the_same_with_or_without_an_index(form):
    frames = each_sheet(TABLES[form], lambda rows: pd.DataFrame(rows[1:], columns=[title or "" for title in rows[0]]))
    assert_same(eojax.load(frames), expected(form))
    assert_same(eojax.load(each_sheet(frames, lambda frame: frame.set_index(frame.columns[0]))), expected(form))


@pytest.mark.parametrize("family", ["gap", "knapsack", "mqap", "space"])
@pytest.mark.parametrize("name", ["t.xlsx", "t/"])
def test_a_template_holds_the_generated_instance(family, name, tmp_path):
    problem = eojax.generate(family, seed=3, out=f"{tmp_path}/{name}")
    assert_same(eojax.load(tmp_path / name), problem)


@pytest.mark.parametrize(
    ("code_page", "names"),
    [
        ("cp1252", ["Zoë", "Søren Ærø", "£5 crêpe à 20°"]),
        ("cp1250", ["Łódź", "Wałęsa", "Gdańsk"]),
        ("cp1251", ["Иванов", "палатка", "Сидорова"]),
        ("cp932", ["テント", "山田太郎", "さくら"]),
    ],
)
def test_windows_code_pages_are_guessed_or_given(code_page, names, tmp_path):
    sheets = {
        "items": [("item", "use", "kg"), *((name, 1, 1) for name in names)],
        "limits": TABLES["knapsack"]["limits"],
    }
    write_folder(tmp_path, sheets, encoding=code_page)
    assert eojax.load(tmp_path).items == eojax.load(tmp_path, encoding=code_page).items == tuple(names)


@given(st.integers(-(10**13), 10**13), st.sampled_from(["{}", "€ {}", "{} EUR", "${}"]))
def test_an_amount_with_cents_has_one_reading(cents, dress):
    text = f"{cents / 100:,.2f}"
    assert readings(dress.format(text)) == {".": cents / 100}
    assert readings(dress.format(text.translate(str.maketrans(",.", ".,")))) == {",": cents / 100}


def test_other_spellings_of_numbers():
    assert [readings(text)["."] for text in ("(1,234.5)", "12.5%", "5-", "1E+3", "1,23,456")] == [
        -1234.5,
        0.125,
        -5,
        1e3,
        123456,
    ]
    assert not any(map(readings, ("-", ".", "1,2,3", "1 2", "01.02.2024", "nan", "--1", "€", "1_000")))


def test_a_doubtful_number_is_settled_by_the_others_or_refused(tmp_path):
    def use(number, other, **options):
        sheets = {
            "items": [("item", "use", "kg"), ("tent", number, 1)],
            "limits": [("column", "capacity"), ("kg", other)],
        }
        return eojax.load(write_folder(tmp_path, sheets, ";"), **options).profit.item()

    assert (use("1.234", "4,5"), use("1.234", "4.5"), use("1,234", "4")) == (1234, 1.234, 1.234)
    assert (use("1.234", "4", decimal="comma"), use("1.234", "4", decimal="point")) == (1234, 1.234)
    with pytest.raises(InputError, match=r"items.csv, row 2, column 'use': '1.234' could be 1.234 or 1234.*--decimal"):
        use("1.234", "4")


def changed(form, sheet, row, column, value):
    sheets = each_sheet(TABLES[form], lambda rows: [[*line] for line in rows])
    sheets[sheet][row - 1][column] = value
    return sheets


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("options", "options", 3, 1, "0007"), "row 3, column 'agent': unknown agent '0007': did you mean '007'?"),
        (("options", "options", 3, 1, "Zoë"), "row 3: the pair 'weld, then grind', 'Zoë' is already in row 2"),
        (("options", "options", 3, 0, "Weld, then grind"), "row 3: the job 'Weld, then grind' differs only in case"),
        (("options", "options", 5, 3, -1), "row 5, column 'resource': it is -1, but cannot be negative"),
        (("options", "options", 4, 2, "n/a"), "row 4, column 'cost': 'n/a' is not a number"),
        (("options", "options", 1, 3, "resorce"), "row 1: the header has no column 'resource'; is 'resorce' meant"),
        (("options", "agents", 3, 0, "Zoë"), "row 3: the agent 'Zoë' is already in row 2"),
        (("options", "agents", 3, 1, None), "row 3, column 'capacity': the number is missing"),
        (("grids", "cost", 1, 1, "Zoe"), "row 1: the agent 'Zoë' has no column; is 'Zoe' meant"),
        (("grids", "resource", 3, 0, "Muller order"), "row 3: unknown job 'Muller order': did"),
        (
            ("knapsack", "limits", 2, 0, "kgg"),
            "row 2: checked against 'items', unknown column 'kgg': did you mean 'kg'",
        ),
        (("knapsack", "items", 3, 2, "lots"), "row 3, column 'fun': 'lots' is not a number"),
        (("layout", "staff", 3, 0, "labs"), "row 1: the facility 'labs' has no column; is 'lab' meant"),
        (("layout", "staff", 3, 1, "inf"), "row 3: the number from 'lab' to 'ward' is inf"),
        (("space", "rules", 2, 1, "Renee"), "row 2: unknown entity 'Renee': did you mean 'Renée'?"),
        (("space", "rules", 3, 0, "in rom"), "row 3: unknown rule type 'in rom': did you mean 'in_room'?"),
        (("space", "rules", 3, 3, "maybe"), "row 3, column 'hard': write yes or no"),
        (("space", "rules", 1, 4, "penality"), "row 1: the header has no column 'penalty'; is 'penality' meant"),
        (("space", "rooms", 2, 3, "hal"), "row 2, column 'adjacent': unknown room 'hal': did you mean 'hall'?"),
    ],
)
def test_a_fault_is_named_with_its_sheet_row_and_cause(change, message, tmp_path):
    sheets = changed(*change)
    with pytest.raises(InputError, match=re.escape(f"{change[1]}.csv, {message}")):
        eojax.load(write_folder(tmp_path / "t", sheets))
    with pytest.raises(InputError, match=re.escape(f"t.xlsx, sheet {change[1]!r}, {message}")):
        eojax.load(write_workbook(tmp_path / "t.xlsx", sheets))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('item,use,kg,note\na,1,2,"open\nb,1,2,x\n', "row 2: a quotation mark"),
        ("item,use,kg\na,1,234,2\n", "row 2: it has 4 cells, but the header has 3"),
        ("item,use,use,kg\na,1,2,2\n", "could both be"),
    ],
)
def test_a_csv_file_that_could_be_misread_is_refused(text, message, tmp_path):
    (write_folder(tmp_path, TABLES["knapsack"]) / "items.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        eojax.load(tmp_path)


def test_options_pick_the_objectives_and_a_missing_sheet_is_named(tmp_path):
    knapsack, layout = (write_folder(tmp_path / form, TABLES[form]) for form in ("knapsack", "layout"))
    assert eojax.load(knapsack, profits=["FUN"]).profit.tolist() == [[1.5, 5, 8]]
    assert [objective.name for objective in eojax.load(layout, flows="staff").objectives] == ["staff"]
    with pytest.raises(InputError, match="profits does not apply to mqap tables"):
        eojax.load(layout, profits="fun")
    (knapsack / "limits.csv").unlink()
    (knapsack / "limts.csv").write_text("kg\n")
    with pytest.raises(InputError, match="the table 'limits' is missing; is 'limts' meant for it"):
        eojax.load(knapsack)


def rewritten(path, change):
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w") as new:
        for name, content in parts.items():
            new.writestr(name, change(content))
    return path


def test_a_formula_counts_by_its_saved_value_and_is_refused_without_one(tmp_path):
    def saved(value):
        path = write_workbook(tmp_path / "t.xlsx", changed("grids", "cost", 3, 2, "=9/2"))
        return rewritten(path, lambda xml: re.sub(rb"(?<=</f>)(<v ?/>|<v></v>)?", value, xml, count=1))

    assert_same(eojax.load(saved(b"<v>4.5</v>")), expected("grids"))
    for value in (b"", b"<v>0</v>"):
        with pytest.raises(InputError, match="row 3, column 'NA': the formula has no saved value"):
            eojax.load(saved(value))


def test_formats_merges_and_dates_in_a_workbook(tmp_path):
    def dress(book):
        book["agents"]["A4"].value, book["agents"]["A4"].number_format = 7, "000"
        book["options"].merge_cells("A4:A6")

    assert_same(eojax.load(write_workbook(tmp_path / "t.xlsx", TABLES["options"], dress)), expected("options"))
    with pytest.raises(InputError, match="2026-01-05 is a date"):
        eojax.load(write_workbook(tmp_path / "t.xlsx", changed("options", "options", 2, 2, datetime.date(2026, 1, 5))))


def test_a_workbook_that_unpacks_past_the_limit_is_never_opened(tmp_path, monkeypatch):
    with (
        zipfile.ZipFile(
            path := write_workbook(tmp_path / "t.xlsx", TABLES["options"]), "a", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive,
        archive.open("xl/filler.xml", "w") as part,
    ):
        for _ in range(257):
            part.write(bytes(2**20))
    monkeypatch.setattr(openpyxl, "load_workbook", None)
    with pytest.raises(InputError, match="unpacks past the size limit of 256 MiB"):
        eojax.load(path)


def test_a_damaged_workbook_is_an_input_error(tmp_path):
    whole = write_workbook(path := tmp_path / "t.xlsx", TABLES["options"]).read_bytes()
    for damaged in (whole[: len(whole) // 2], b"\xd0\xcf\x11\xe0" + bytes(99)):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=r"t.xlsx: this is not a readable"):
            eojax.load(path)
    path.write_bytes(whole)
    with pytest.raises(InputError, match="not a readable"):
        eojax.load(rewritten(path, lambda xml: xml.replace(b"</row>", b"</rw>")))

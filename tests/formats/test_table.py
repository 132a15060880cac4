import openpyxl
import pytest

from stochsupply.errors import InputError
from stochsupply.formats.table import read_table

KEYWORDS = ("name", "value")


def read(tmp_path, text, encoding="utf-8", keywords=KEYWORDS):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    return read_table(tmp_path / "t.csv", keywords)


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    return tmp_path / "t.xlsx"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        'name,value\n"x[é,1]",1200.5\ny,-0.25\n',
        "name,value\nx[é,1],1200.5\ny,-25%",
        "x[é,1],1.2005e3\r\ny,-.25\r\n",
        "My plan\nx[é,1];1200,5\ny;-0,25\n",
        "sep=;\nName;Value;\nx[é,1];1.200,5;\n;;\ny;-0,25;\n",
        "Plan, as of May\n\nname\tvalue\nx[é,1]\t1\u00a0200,5\n \ny\t-0,250\n",
        'Exported by:,Ann\nRows:,2\n\nname, value\n"x[é,1]", "1,200.5"\ny, -0.25\n',
        ",,\n,item,amount\n,x[é,1],1200.5\n,y,-0.25\n",
    ],
)
def test_files_as_people_save_them(tmp_path, text, encoding):
    table = read(tmp_path, text, encoding)
    assert table.texts(0) == ["x[é,1]", "y"]
    assert table.numbers(1).tolist() == [1200.5, -0.25]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a;1.234\nb;0,5", 1234),
        ("a;1.234\nb;0.5", 1.234),
        ("a;1,234\nb;0,5", 1.234),
        ('a,"1,234"\nb,0.5', 1234),
        ("a,1.234\nb,5", 1.234),
    ],
)
def test_other_numbers_show_the_decimal_mark(tmp_path, text, value):
    assert read(tmp_path, text).number(0, 1) == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a;1.234\nb;5", r"cell B1 .*'1.234' could mean 1.234 or 1234"),
        ("a\t1,234\nb\t5", r"cell B1 .*could mean"),
        ('a,"1,234"\nb,5', r"cell B1 .*could mean"),
        ("a;1,234\nb;0,5\nc;0.5", "could mean"),
        ("Title\n\nname,value\na,n/a\nb,1", r"cell B4 \(line 4, column 'value'\).*found 'n/a'"),
        ("name,value\na,1\nb,", "cell B3 .*empty"),
        ("name,value\na,nan", "found 'nan'"),
        ("name,value\na,10²", "found '10²'"),
        ("name,value\na,1,5\nb,2", "cell C2 .*no name in the header"),
        ("name,value\n", "no rows below the header"),
        ("\n", "it is empty"),
    ],
)
def test_errors_name_the_cell(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text).numbers(1)


def test_one_column_with_decimal_commas(tmp_path):
    assert read(tmp_path, "demand\n10\n12,5\n").numbers(0).tolist() == [10, 12.5]


def test_a_workbook_with_notes_and_an_offset_table(tmp_path):
    rows = [["Plan"], [], [None, "name", "value"], [None, 7, 1.5], [], [None, "b", "2,5"]]
    table = read_table(workbook(tmp_path, notes=[["version", 2]], plan=rows), KEYWORDS)
    assert (table.texts(0), table.numbers(1).tolist()) == (["7", "b"], [1.5, 2.5])
    assert "sheet 'plan', cell C6" in table.place(1, 1)


def test_of_two_tables_one_must_be_named(tmp_path):
    path = workbook(tmp_path, old=[KEYWORDS, ["a", 1]], new=[KEYWORDS, ["a", 2]])
    with pytest.raises(InputError, match="'old', 'new' each hold a table"):
        read_table(path, KEYWORDS)
    assert read_table(path, KEYWORDS, "New").number(0, 1) == 2
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="damaged"):
        read_table(path)

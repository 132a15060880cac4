"""The core and time files, and the ways in which people write them."""

import gzip
import re
from math import inf

import pytest

from stochsupply.errors import InputError, UnsupportedError
from stochsupply.formats.smps import is_smps, read_smps
from tests.formats.smps.toy import CORE, OPTIMUM, STOCH, TIME, optimum, read, written

STYLES = {
    "as is": lambda text: text,
    "free": lambda text: re.sub(" +", " ", text),
    "tabs": lambda text: re.sub(" +", "\t", text),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "lower case": str.lower,
    "indented headers": lambda text: re.sub("(?m)^", "  ", text),
    "nothing indented": lambda text: re.sub("(?m)^ +", "", text),
    "comments": lambda text: "* ROWS\n# x\n\n" + text.replace("\n", " $ note 1\n*\n"),
    "fortran exponents": lambda text: re.sub(r"(\d\.\d)", r"\1D+00", text),
    "no final newline": str.rstrip,
    "opens with NAME": lambda text: re.sub("^TIME|^STOCH", "NAME", text),
    "numbers for names": lambda text: re.sub(r"\bZ\b", "7", text).replace("DEMAND", "12"),
    "keywords for names": lambda text: re.sub(r"\bB\b", "RHS", text).replace(" Y ", " TIME "),
    "blanks in names": lambda text: (
        text.replace("DEMAND ", "DE MAND").replace("DEMAND\n", "DE MAND\n").replace(" Y  ", " Y 1")
    ),
    "utf-16": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("style", STYLES)
def test_styles_of_writing(tmp_path, style, caplog):
    texts = map(STYLES[style], (CORE, TIME, STOCH))
    assert optimum(read_smps(written(tmp_path, *texts))) == pytest.approx(OPTIMUM)
    assert not caplog.messages


def test_names_may_change_case_between_files(tmp_path):
    assert optimum(read(tmp_path, time=TIME.lower(), stoch=STOCH.lower())) == pytest.approx(OPTIMUM)


@pytest.mark.parametrize(
    "names",
    [
        ("a.core", "a.time", "a.stoch"),
        ("A.MPS", "a.TIM", "A.STO"),
        ("a.1.cor.gz", "a.1.tim", "a.1.sto.gz"),
    ],
)
def test_companions_are_found(tmp_path, names):
    for name, text in zip(names, (CORE, TIME, STOCH), strict=True):
        data = text.encode()
        (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith("gz") else data)
        assert is_smps(name)
    assert len(read_smps(tmp_path / names[0]).scenarios) == 2
    assert not is_smps("a.json.gz")


def test_sets_that_share_a_core(tmp_path):
    core = written(tmp_path)
    other = (tmp_path / "toy.sto").rename(tmp_path / "toy-2.sto")
    with pytest.raises(InputError, match=r"--stoch-file \(the folder has toy-2.sto\)"):
        read_smps(core)
    assert read_smps(core, stoch_file=other).name == "toy-2"
    with pytest.raises(InputError, match="not a core file"):
        read_smps(other)
    (tmp_path / "toy.time").write_text(TIME)
    with pytest.raises(InputError, match="could each be its time file"):
        read_smps(core, stoch_file=other)


def with_marker(core):
    core = core.replace("    Z         COST", "    M 'MARKER' 'INTORG'\n    Z         COST")
    return core.replace("RHS\n", "    M 'MARKER' 'INTEND'\nRHS\n")


@pytest.mark.parametrize(
    ("lines", "marked", "expected", "warning"),
    [
        ("LO BND Z -2\n UP BND Z 3", False, (-2, 3, False), ""),
        ("FX BND Z 2", False, (2, 2, False), ""),
        ("FR BND Z", False, (-inf, inf, False), ""),
        ("FR Z 0", False, (-inf, inf, False), ""),
        ("MI BND Z", False, (-inf, inf, False), ""),
        ("UP Z 4\n PL Z", False, (0, inf, False), ""),
        ("BV BND Z 1", False, (0, 1, True), ""),
        ("LI BND Z 2", False, (2, inf, True), ""),
        ("UI BND Z 1e30", False, (0, inf, True), ""),
        ("LO BND Z -Infinity", False, (-inf, inf, False), ""),
        ("UP BND Z -1", False, (-inf, -1, False), "unbounded below"),
        ("UP BND Z -1\n LO BND Z 0", False, (0, -1, False), ""),
        ("UP BND Z 1\n UP OTHER Z 2", False, (0, 1, False), "'OTHER' is not"),
        ("UP BND Y 5", True, (0, 1, True), "so it is binary"),
        ("LO BND Z 1", True, (1, inf, True), ""),
        ("PL BND Z", True, (0, inf, True), ""),
    ],
)
def test_bounds(tmp_path, caplog, lines, marked, expected, warning):
    core = CORE.replace("UP BND       Z         20.0", lines)
    second = read(tmp_path, core=with_marker(core) if marked else core).second
    assert (second.lower[1], second.upper[1], second.integer[1]) == expected
    assert not second.integer[0]
    assert warning in caplog.text if warning else not caplog.messages


@pytest.mark.parametrize(
    ("sense", "width", "expected"),
    [
        ("L", 3, (7, 10)),
        ("L", -3, (7, 10)),
        ("G", -3, (10, 13)),
        ("E", 3, (10, 13)),
        ("E", -3, (7, 10)),
    ],
)
def test_ranges(tmp_path, sense, width, expected):
    core = CORE.replace("L  BUDGET", f"{sense}  BUDGET")
    first = read(tmp_path, core=core.replace("BOUNDS", f"RANGES\n R BUDGET {width}\nBOUNDS")).first
    assert (first.row_lower[0], first.row_upper[0]) == expected


@pytest.mark.parametrize("header", ["OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE", "objsense\nmax"])
def test_a_maximisation_with_a_constant(tmp_path, header):
    core = CORE.replace("COST      ", "COST      -").replace("ROWS", f"{header}\nROWS")
    program = read(tmp_path, core=core.replace("BOUNDS", " B COST -100\nBOUNDS"))
    assert optimum(program) == pytest.approx(100 - OPTIMUM)


def test_the_objective_is_the_first_free_row_unless_named(tmp_path):
    core = CORE.replace(" L  CAP", " N  OTHER\n L  CAP").replace("RHS", " Z OTHER -1\nRHS")
    assert optimum(read(tmp_path, core=core)) == pytest.approx(OPTIMUM)
    named = core.replace("ROWS", "OBJNAME\n OTHER\nROWS")
    assert optimum(read(tmp_path, core=named)) == pytest.approx(-20)


EXPLICIT = """TIME
PERIODS EXPLICIT
 ONE
 TWO
ROWS
 CAP TWO
 BUDGET ONE
 DEMAND TWO
COLUMNS
 Y TWO
 X ONE
 Z TWO
ENDATA
"""


def test_an_explicit_time_file_takes_a_core_in_any_order(tmp_path):
    lines = CORE.splitlines(keepends=True)
    core = "".join(lines[i] for i in [0, 1, 4, 3, 2, 5, 6, 9, 7, 11, 8, 10, *range(12, 17)])
    program = read(tmp_path, core=core, time=EXPLICIT)
    assert (program.names, program.first.rows) == (("X",), 1)
    assert optimum(program) == pytest.approx(OPTIMUM)
    with pytest.raises(InputError, match="the column 'Z' is given no period"):
        read(tmp_path, time=EXPLICIT.replace(" Z TWO\n", ""))


@pytest.mark.parametrize("row", ["COST", "BUDGET"])
def test_a_first_stage_without_rows(tmp_path, row):
    time = TIME.replace("BUDGET", row).replace("CAP", "BUDGET")
    program = read(tmp_path, time=time)
    assert program.first.rows == 0
    assert optimum(program) == pytest.approx(OPTIMUM)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("ENDATA\n", "", 16, "ENDATA is missing"),
        ("COLUMNS", "COLUMS", 7, "did you mean 'columns'"),
        (" L  CAP", " Q  CAP", 5, "expected N, L, G or E"),
        (" L  CAP", " L  BUDGET", 5, "declared twice"),
        ("CAP       -1.0", "CAPP      -1.0", 9, "unknown row 'CAPP'; did you mean 'CAP'"),
        ("CAP       -1.0", "CAP       -1,5", 9, "write decimals with a point"),
        ("CAP       -1.0", "CAP       nan", 9, "not a number"),
        ("CAP       -1.0", "CAP       1_0", 9, "not a number"),
        ("CAP       -1.0", "CAP       1e30", 9, "cannot be inf"),
        ("CAP       -1.0", "CAP", 9, "expected a column"),
        ("CAP       -1.0", "COST      5.0", 9, "given twice, as 1 and 5"),
        ("Z         20.0", "W         20.0", 16, "unknown column 'W'"),
        ("UP BND       Z         20.0", "LO BND Z 1e30", 16, "cannot be inf"),
        (" N  COST", " E  COST", 17, "no objective"),
        ("ROWS", "OBJSENSE\n UP\nROWS", 3, "MIN or MAX"),
    ],
)
def test_a_damaged_core(tmp_path, old, new, line, cause):
    with pytest.raises(InputError, match=f"toy.cor, line {line}: .*{cause}"):
        read(tmp_path, core=CORE.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("ENDATA", "QUADOBJ\n X X 1\nENDATA", "quadratic terms"),
        ("ENDATA", "ENDATA\nNAME Q\nQSECTION\n X X 1\nENDATA", "after ENDATA"),
        ("ENDATA", "SOS\n S1 SOS\nENDATA", "special ordered sets"),
        ("UP BND", "SC BND", "semi-continuous"),
        ("RHS", " M 'MARKER' 'SOSORG'\nRHS", "SOSORG"),
        ("RHS", " Z BUDGET 1\nRHS", "'BUDGET' holds the second-stage column 'Z'"),
    ],
)
def test_other_kinds_of_model_are_refused_by_name(tmp_path, old, new, cause):
    with pytest.raises(UnsupportedError, match=cause):
        read(tmp_path, core=CORE.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "error", "cause"),
    [
        ("ENDATA", " Z DEMAND THREE\nENDATA", UnsupportedError, "line 5: the program has 3 stages"),
        ("    Y         CAP                      TWO\n", "", InputError, "two periods, not 1"),
        ("Y     ", "X     ", InputError, "line 4: .* does not come after"),
        ("CAP", "CUP", InputError, "line 4: unknown row 'CUP'"),
    ],
)
def test_a_wrong_time_file(tmp_path, old, new, error, cause):
    with pytest.raises(error, match=f"toy.tim.*{cause}"):
        read(tmp_path, time=TIME.replace(old, new))

import pytest

from stochsupply.errors import InputError
from stochsupply.formats.decision import read_decision

DECISION = {"open[mill]": 1.0, "flow[mill,2]": 1250.5}


def read(tmp_path, text, name="plan.csv", encoding="utf-8", names=DECISION):
    (tmp_path / name).write_text(text, encoding)
    return read_decision(tmp_path / name, names)


@pytest.mark.parametrize(
    "text",
    [
        'variable,value\nopen[mill],1\n"flow[mill,2]",1250.5\n',
        "open[mill],1\nflow[mill,2],1250.5",
        "\ufeffOur plan;\n;\nName;Wert\nOPEN[Mill];1\n\nflow[mill, 2];1.250,5\n",
        'Value,Note,Variable\n1,new,open[mill]\n"1,250.5",,"flow[mill,2]"\n',
        ',variable,value\n0,open[mill],1\n1,"flow[mill,2]",1250.5\n',
        ',0\nopen[mill],1\n"flow[mill,2]",1250.5\n',
        'open[mill],"flow[mill,2]"\n1,1250.5\n',
        "open[mill]\t1\nflow[mill,2]\t1250,5\n",
        "open[mill] = 1\nflow[mill,2] = 1250.5\n",
        "open[mill]    1\nflow[mill,2]  1250.5\n",
        '{"open[mill]": 1, "flow[mill,2]": 1250.5}',
        '{"gap": null, "first_stage": {"open[mill]": 1, "flow[mill,2]": 1250.5}}',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_decision_as_people_save_it(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding=encoding) == DECISION


def test_names_that_differ_only_in_case_stay_apart(tmp_path):
    assert read(tmp_path, "z,1\nZ,2\n", names=["z", "Z"]) == {"z": 1, "Z": 2}


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        (
            "a.csv",
            "name,value\nopen[mill],1\nOpen[mill],0\n",
            r"A3 .*'open\[mill\]' is given twice",
        ),
        ("a.csv", "name,value\nopen[mill],yes\n", "B2 .*expected a number, found 'yes'"),
        ("a.csv", "name,value\nopen[mill],inf\n", "must be finite"),
        ("a.csv", "name,old,new\nopen[mill],1,0\n", "columns B and C could each hold the values"),
        ("a.csv", "open[mill],1\nflow[mill,2],1250,5\n", "holds a comma"),
        ("a.json", '{"status": "infeasible", "first_stage": {}}', "holds no decision"),
        ("a.json", '{"open[mill]": null}', "expected a number"),
    ],
)
def test_a_wrong_file_is_refused_with_the_place(tmp_path, name, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text, name)

from tests.reduction.files.samples import CLEAN, HEADING, save

RECORDED = "# format: 1\n# program: gaslab 1\n# simulated: true\n" + CLEAN


def test_a_foreign_file(gaslab_json, tmp_path):
    content = CLEAN.replace(",", ";").replace(".", ",").encode("utf-16")
    found = gaslab_json("inspect", save(tmp_path, content))
    assert (found["rows"], found["complete"], found["warnings"]) == (24, None, [])
    assert [(c["name"], c["unit"], c["used_as"]) for c in found["columns"]] == [
        ("time", "s", "time"),
        ("pressure", "psig", "pressure in psig"),
    ]
    assert found["dialect"] == {
        "format": "text",
        "encoding": "UTF-16",
        "separator": "semicolon",
        "decimal": "comma",
    }


def test_a_cut_off_recording(gaslab, gaslab_json, tmp_path):
    path = save(tmp_path, RECORDED[:-3])
    found = gaslab_json("inspect", path)
    assert (found["rows"], found["complete"], found["simulated"]) == (23, False, True)
    result = gaslab("inspect", path)
    assert "cut off" in result.stdout
    assert "being torn" in result.stderr


def test_a_problem_is_shown_and_an_option_settles_it(gaslab, tmp_path):
    path = save(tmp_path, CLEAN.replace("psig", "psi"))
    result = gaslab("inspect", path)
    assert result.exit_code == 0
    assert "--unit psig" in result.stderr
    result = gaslab("inspect", path, "--unit", "psia")
    assert "pressure in psia" in result.stdout
    assert "a capture, using 24 rows" in result.stdout
    assert result.stderr == ""


def test_each_part_is_recognised(gaslab_json, example):
    for part in ("calibration", "nozzle", "orifice"):
        assert gaslab_json("inspect", example / f"{part}.csv")["part"] == part


def test_a_table_with_no_rows(gaslab_json, tmp_path):
    found = gaslab_json("inspect", save(tmp_path, HEADING))
    assert (found["rows"], len(found["columns"])) == (0, 2)
    assert found["warnings"][0]["code"] == "no-data"


def test_a_files_control_characters_do_not_reach_the_terminal(gaslab, tmp_path):
    result = gaslab("inspect", save(tmp_path, "# note: \a\x1b]0;x\n" + CLEAN))
    assert "??]0;x" in result.stdout


def test_an_unreadable_file(gaslab, tmp_path):
    result = gaslab("inspect", tmp_path / "lost.csv")
    assert (result.exit_code, result.stderr) == (2, "Error: lost.csv: there is no such file\n")

import re

import numpy as np
import pytest
from memory import taking_under

from rfho_planner.common.schema import InputError
from rfho_planner.tools.scenarios.track_file import MAX_TABLE_BYTES, read_tracks
from rfho_planner.tools.scenarios.tracks import RecordedTracks

HEADER = "time,id,x,y,radius\n"
ROWS = "0,1,1.125,-2,0.25\n2,1,3.125,-4,0.25\n1,2,5,5,0.5\n4,2,8,5,0.5\n"
TABLE = HEADER + ROWS


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    return RecordedTracks(read_tracks(tmp_path / "t.csv"))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "utf-8-sig"),
        (TABLE.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (TABLE.replace(",", ";").replace(".", ","), "utf-8"),
        ("sep=;\n" + TABLE.replace(",", ";"), "utf-8"),
        (re.sub(r"[^,\n]+", lambda m: f'"{m[0].replace(".", ",")}"', TABLE), "utf-8"),
        ("# " + TABLE.replace(",", "   "), "utf-8"),
        ("\n".join(",".join(line.split(",")[::-1]) for line in TABLE.upper().split()), "utf-8"),
        ("Fußgänger, Halle 2\n\n" + TABLE.replace("\n", "\n\n") + ",,,,\n", "cp1252"),
        (HEADER + "\n".join(ROWS.split()[::-1]), "utf-8"),
        (TABLE + ROWS, "utf-8"),
        ("Time (s), ID, x [m], y [m], Radius\n" + ROWS, "utf-8"),
        (HEADER + "s,,m,m,m\n" + ROWS, "utf-8"),
        (TABLE.replace("\n", ",note\n"), "utf-8"),
        (
            TABLE.replace("\n", ',"a ""long""\n\nnote, in lines"\n').replace(
                '"a ""long""\n\nnote, in lines"', "note", 1
            ),
            "utf-8",
        ),
        (TABLE.replace("\n", ',5" wheel\n') + '# so, "quoted\n', "utf-8"),
        (TABLE.replace("2,1,", "2e0,1.000e+00,"), "utf-8"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    names, discs = read(tmp_path, text, encoding).at(1.5)
    assert names == ["1", "2"]
    np.testing.assert_allclose(discs, [[2.625, -3.5, 0.25], [5.5, 5, 0.5]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.replace("-4", "nan"), ":3: y: nan is outside the range"),
        (TABLE.replace("-4", "#REF!"), ":3: y: expected a number, got '#REF!'"),
        (TABLE.replace("2,1,", "#N/A,1,"), ":3: time: expected a number, got '#N/A'"),
        (TABLE.replace("-4,0.25", "-4"), ":3: radius: expected a number, got nothing"),
        (TABLE.replace("0.5", "-0.5"), ":4: radius: -0.5 is outside the range"),
        (TABLE.replace("2,1,", "2,,"), ":3: id: is empty"),
        (TABLE.replace(".", ","), ":2: 7 values in 5 columns; with decimal commas"),
        (TABLE.replace("-4", '"1,250"'), ":3: y: '1,250' could be 1.250 or 1250"),
        (TABLE.replace("-4", '"1,250.5"'), ":3: y: expected a number, got '1,250.5'; leave out"),
        (TABLE.replace("0.25", '"0,25"'), ":2: x: '1.125' is among decimal commas"),
        (TABLE + "2,1,9,9,0.25\n", ":6: line 3 puts track 1 elsewhere at this time"),
        (TABLE.replace("radius", "raduis"), ":1: the header lacks radius (unknown column 'raduis'"),
        (TABLE.replace("radius", "radius,X"), ":1: there are two columns named x"),
        (TABLE.replace("time", "time (ms)"), ":1: time: must be in s, not ms"),
        (ROWS, ": no line names the columns time,id,x,y,radius"),
        pytest.param("\n" * 100 + TABLE, ": no line among its first 100 names", id="late header"),
        (TABLE.replace("2,1,", '2,"1,'), ":3: a quote is opened and never closed"),
        pytest.param(
            HEADER + "\n" * 1_000_000 + ROWS,
            ": 1000004 lines below the header are over the limit of 1000000",
            id="too long",
        ),
        (HEADER, ": has no rows"),
    ],
)
def test_a_refusal_names_the_file_line_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape("t.csv" + message)):
        read(tmp_path, text)


def test_lines_are_counted_before_they_are_split(tmp_path):
    (tmp_path / "t.csv").write_text(HEADER + "0,\n" * 3_000_000)
    with taking_under(1.2 * MAX_TABLE_BYTES), pytest.raises(InputError, match="3000000 lines"):
        read_tracks(tmp_path / "t.csv")


def test_a_track_exists_from_its_first_row_to_its_last(tmp_path):
    tracks = read(tmp_path, TABLE)
    present = [tracks.at(time)[0] for time in (-0.01, 0, 1, 2, 2.01, 4.01)]
    assert present == [[], ["1"], ["1", "2"], ["1", "2"], ["2"], []]
    assert RecordedTracks().at(0)[1].shape == (0, 3)


def test_names_that_differ_only_in_case_are_kept_apart_with_a_warning(tmp_path, caplog):
    assert len(read(tmp_path, HEADER + "0,Ada,0,0,1\n1,ada,1,0,1\n0,bo,5,5,1\n")) == 3
    (warning,) = caplog.messages
    assert "t.csv: id: 'Ada' and 'ada' differ only in case" in warning


@pytest.mark.parametrize("name", ["ada.", "\uff41da"])
def test_names_that_look_alike_get_a_warning_too(tmp_path, caplog, name):
    assert len(read(tmp_path, HEADER + f"0,ada,0,0,1\n1,{name},1,0,1\n")) == 2
    assert f"'ada' and '{name}' look alike" in caplog.text


def test_an_accent_is_the_same_however_it_is_composed(tmp_path):
    (track,) = read(tmp_path, HEADER + "0,Zo\u00eb,0,0,1\n1,Zoe\u0308,1,0,1\n").tracks
    assert (track.name, track.times.tolist()) == ("Zo\u00eb", [0, 1])

import numpy as np
import pytest

import fec_study
from reference import alist_text

MATRIX = np.array([[1, 1, 1, 0, 0, 0], [1, 0, 0, 1, 0, 0], [0, 1, 0, 0, 1, 0]])
CLEAN = alist_text(MATRIX)


def unsorted(text):
    lines = text.splitlines()
    return "\n".join(lines[:4] + [" ".join(line.split()[::-1]) for line in lines[4:]])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        alist_text(MATRIX, padded=True).encode(),
        CLEAN.replace("\n", "\r\n").rstrip().encode(),
        CLEAN.replace(" ", "\t").encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        ("# Matrix by José\n\n" + CLEAN.replace("\n", " # note\n")).encode("cp1252"),
        unsorted(CLEAN).encode(),
    ],
)
def test_every_spelling_gives_the_same_matrix(tmp_path, content):
    path = tmp_path / "a,b=c.alist"
    path.write_bytes(content)
    for code in (fec_study.code(path), fec_study.code(str(path))):
        assert np.array_equal(code.parity_check.toarray(), MATRIX)


def test_every_truncation_names_the_file_and_its_last_line(tmp_path):
    path = tmp_path / "cut.alist"
    for length in range(1, len(CLEAN) - 1):
        path.write_text(CLEAN[:length])
        line = len(CLEAN[:length].rstrip().split("\n"))
        with pytest.raises(ValueError, match=rf"cut\.alist, line {line}: the file ends before"):
            fec_study.code(path)


@pytest.mark.parametrize(
    ("line", "text", "message"),
    [
        (1, "1000000000 3", "line 1: the number of columns is 1000000000"),
        (3, "2 2 1 1 1 x", "line 3: 'x' is not a number"),
        (4, "3 2 3", "line 4: the column degrees add up to 7, but the row degrees to 8"),
        (5, "1 4", "line 5: an entry of column 1 is 4, but must be from 1 to 3"),
        (5, "1 1", "line 5: column 1 lists an entry twice"),
        (12, "1 5", "line 12: row 2 lists column 5, but that column does not list it"),
        (14, "7", "line 14: 7 follows the last row"),
    ],
)
def test_faults_name_their_line(tmp_path, line, text, message):
    lines = CLEAN.split("\n")
    lines[line - 1] = text
    (tmp_path / "bad.alist").write_text("\n".join(lines))
    with pytest.raises(ValueError, match=f"bad.alist, {message}"):
        fec_study.code(tmp_path / "bad.alist")


def test_missing_and_binary_files(tmp_path):
    with pytest.raises(ValueError, match=r"none\.alist: No such file"):
        fec_study.code("none.alist")
    (tmp_path / "h.bin").write_bytes(bytes(range(256)))
    with pytest.raises(ValueError, match="not a text file"):
        fec_study.code(tmp_path / "h.bin")

from pathlib import Path

import episweep
import numpy as np
import pytest
from support import DATA, needs_data, point

MATRIX = ",0-4,5-9,10+\n0-4,2.5,1,8\n5-9,0.5,6,4\n10+,0.4,0.4,7.25\n"
PEOPLE = "age,population\n0-4,1000\n5-9,2000\n10+,20000\n"


def solve(matrix=MATRIX, people=PEOPLE, encoding="utf-8", **more):
    Path("m.csv").write_bytes(matrix.encode(encoding))
    Path("p.csv").write_bytes(people.encode(encoding))
    files = {"contact_matrix": "m.csv", "age_population": "p.csv"}
    return point("seir-age", "r0 outbreak_attack_rate", contact="matrix", beta=9, **files, **more)


@pytest.mark.parametrize(
    "saved",
    [
        {"encoding": "utf-16"},
        {"matrix": "Contacts à Genève;;;\r\n\r\n" + MATRIX.replace(",", ";").replace(".", ","), "encoding": "cp1252"},
        {"matrix": MATRIX.replace(",", "\t").replace("\n", "\n\n"), "encoding": "utf-8-sig"},
        {"matrix": "2.5 1 8\n0.5 6 4\n0.4 0.4 7.25", "age_groups": "0,5,10"},
        {"matrix": "0,1,2\n2.5,1,8\n0.5,6,4\n0.4,0.4,7.25", "age_groups": "0,5,10"},
        {"matrix": '"[0,5)" "[5,10)" "10+"\n"[0,5)" 2.5 1 8\n"[5,10)" 0.5 6 4\n"10+" 0.4 0.4 7.25'},
        {"matrix": "age,10+,<5,05-09\n10+,7.25,0.4,0.4\n05-09,4,0.5,6\n<5,8,2.5,1\n"},
        {"matrix": "0-4,5-9,10+\n2.5,0.5,0.4\n1,6,0.4\n8,4,7.25\n", "matrix_rows": "contacts"},
        {"matrix": "a,b,n\n0,0,2.5\n0,5,1\n0,10,8\n5,0,0.5\n5,5,6\n5,10,4\n10,0,0.4\n10,5,0.4\n10,10,7.25\n"},
        {"people": "1000\n2000\n20000\n"},
        {"people": "0-4,1000\n10-14,5000\n5-9,2000\n15+,15000\nTotal,23000\n"},
        {"people": 'Sex,AGE,Count\nf,0-4,400\nm,0-4,600\nf,5-9,"1,000"\nm,5-9,"1,000"\nf,10+,"20,000"\n'},
        {"people": "age;n\n" + "".join(f"{a};{200 if a < 5 else 400}\n" for a in range(60))},
    ],
)
def test_files_give_the_same_result_however_they_were_saved(saved):
    assert solve(**saved) == solve()


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        ({"matrix": "1.5,2,3\n4,5,6.5\n", "age_groups": "0,5"}, "square"),
        ({"matrix": MATRIX.replace("0.5", "-0.5")}, "m.csv:3: column 2 must not be negative"),
        ({"matrix": MATRIX.replace("2.5", "NA")}, "m.csv:2: column 2 must be a number, got 'NA'"),
        ({"matrix": MATRIX.replace("5-9", "3-9")}, "'0-4' and '3-9' overlap"),
        ({"matrix": "1,2\n3.5,4\n"}, "no age labels"),
        ({"people": "0-9,3000\n10+,20000\n"}, "no group starts at 5, as the matrix's '5-9' does"),
        ({"people": "0-4,1\n5-9,1\n15+,1\n"}, "'5-9' and '15\\+' leave a gap"),
    ],
)
def test_bad_file_names_the_cell_or_label(saved, message):
    with pytest.raises(episweep.InputError, match=message):
        solve(**saved)


def test_transposed_matrix_draws_a_warning():
    with pytest.warns(UserWarning, match="may be transposed"):
        solve(matrix_rows="contacts")


def test_reciprocal_balances_a_matrix():
    lopsided = MATRIX.replace("2.5,1,", "2.5,2,").replace("5-9,0.5", "5-9,0")
    assert solve(lopsided, reciprocal=True) == pytest.approx(solve(), rel=1e-6)


@needs_data
def test_attack_rates_match_finalsize():
    files = {"contact_matrix": DATA / "finalsize_6_percapita.csv", "age_population": DATA / "finalsize_6_pop.csv"}
    shape = {"contact": "matrix", "matrix_units": "per-capita", "age_groups": "0,15,30,45,60,75", "beta": 1.3 * 39}
    published = [0.4656377, 0.4636757, 0.3987979, 0.3364829, 0.2469828, 0.1485668]
    np.testing.assert_allclose(episweep.series("seir-age", "group_attack_rate", **files, **shape), published, atol=1e-6)

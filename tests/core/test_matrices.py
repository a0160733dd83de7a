"""Correlation matrices as other programs write them."""

from itertools import product

import numpy as np
import pytest

from chiquad.core.catalogue.matrices import Matrix

FIELD = Matrix("corr", ((1.0,),))
EXPECTED = ((1, -0.5, 0.25), (-0.5, 1, 0), (0.25, 0, 1))
ARRAY = np.array(EXPECTED)

PASTED = [
    "1,-0.5,0.25;-0.5,1,0;0.25,0,1",
    "1, -0.5, 0.25\n-0.5, 1, 0\n0.25, 0, 1\n",
    "1 −.5 .25\n−.5 1 0\n.25 0 1",
    "      [,1] [,2] [,3]\n[1,]  1.00 -0.5 0.25\n[2,] -0.50  1.0 0.00\n[3,]  0.25  0.0 1.00",
    "[1,]  1.00 -0.5 0.25\n[2,] -0.50  1.0 0.00\n[3,]  0.25  0.0 1.00",
    "> cor(d)\n       mpg   x2 c\nmpg  1.00 -0.5 0.25\nx2 -0.50  1.0 0.00\nc  0.25  0.0 1.00",
    "##   a b c\n## a 1 -0.5 0.25\n## b -0.5 1 0\n## c 0.25 0 1",
    "  [,1] [,2]\n[1,] 1 -0.5\n[2,] -0.5 1\n[3,] 0.25 0\n  [,3]\n[1,] 0.25\n[2,] 0\n[3,] 1",
    "      B - A C - A C - B\nB - A 1 -0.5 0.25\nC - A -0.5 1 0\nC - B 0.25 0 1",
    "      2 - 1 3 - 1 3 - 2\n2 - 1  1.00  -0.5  0.25\n3 - 1 -0.50   1.0  0\n3 - 2  0.25 0 1",
    "matrix(c(1, -0.5, 0.25, -0.5, 1, 0, 0.25, 0, 1), 3, 3)",
    "R <- matrix(c(1, -1/2, 1/4,\n+  -1/2, 1, 0, # second\n  1/4, 0, 1), nrow = 3, byrow = TRUE)",
    "matrix(nrow = 3, data = c(1, -0.5, 0.25, -0.5, 1, 0, 0.25, 0, 1))",
    "structure(c(1, -0.5, 0.25, -0.5, 1, 0, 0.25, 0, 1), dim = c(3L, 3L), "
    'dimnames = list(c("a", "b", "c"), NULL))',
    "rbind(a = c(1, -.5, .25), b = c(-.5, 1, 0), c = c(.25, 0, 1))",
    str(ARRAY),
    repr(ARRAY),
    repr(ARRAY.astype(np.float32)),
    np.array2string(ARRAY, formatter={"float": "{:.3e}".format}),
    f"corr = np.array({ARRAY.tolist()})",
    repr(EXPECTED),
    "[1 -0.5 0.25; -0.5 1 0; 0.25 0 1]",
    "      0    1     2\n0  1.00 -0.5  0.25\n1 -0.50  1.0  0.00\n2  0.25  0.0  1.00",
    "1\t-0.5\t0.25\r\n-0.5\t1\t0\r\n0.25\t0\t1\r\n",
    "\tDose 1\tDose 2\tAge\nDose 1\t1\t-0,5\t0,25\nDose 2\t-0,5\t1\t0\nAge\t0,25\t0\t1",
    "1;-0,5;0,25\n-0,5;1;0\n0,25;0;1",
    "1 -0,5 0,25\n-0,5 1 0\n0,25 0 1",
    '"","a","b","c"\n"a",1,-0.5,0.25\n"b",-0.5,1,0\n"c",0.25,0,1',
    "\tA\tB\tC\nA\t1\t\t\nB\t-0.5\t1\t\nC\t0.25\t0\t1",
    "1 -0.5 0.25\n1 0\n1",
    "  (Intercept) log(x) z\n(Intercept) 1 -0.5 0.25\nlog(x) -0.5 1 0\nz 0.25 0 1",
    f"Out[3]:\n{ARRAY!r}",
    "1, -0.5, 0.25\t\n-0.5, 1, 0\n0.25, 0, 1",
    '"","V1","V2","V3"\n"1",1,-0.5,0.25\n"2",-0.5,1,0\n"3",0.25,0,1',
    '"";"V1";"V2";"V3"\n"1";1;-0,5;0,25\n"2";-0,5;1;0\n"3";0,25;0;1',
    '"V1" "V2" "V3"\n"1" 1 -0.5 0.25\n"2" -0.5 1 0\n"3" 0.25 0 1',
    '"","a, 1","b; 2","c 3"\n"a, 1",1,-0.5,0.25\n"b; 2",-0.5,1,0\n"c 3",0.25,0,1',
    '"1","-0,5","0,25"\n"-0,5","1","0"\n"0,25","0","1"',
    ",0,1,2\n0,1.0,-0.5,0.25\n1,-0.5,1.0,0.0\n2,0.25,0.0,1.0",
    "0,1,2\n1.0,-0.5,0.25\n-0.5,1.0,0.0\n0.25,0.0,1.0",
    "      0    1     2\na  1.00 -0.5  0.25\nb -0.50  1.0  0.00\nc  0.25  0.0  1.00",
    "      a    b     c\n0  1.00 -0.5  0.25\n1 -0.50  1.0  0.00\n2  0.25  0.0  1.00",
    "dose 0.5 2.0 1.0\ndose\n0.5 1 -0.5 0.25\n2.0 -0.5 1 0\n1.0 0.25 0 1",
    "     Age Dose 1 Dose 2\nAge 1 -0.5 0.25\nDose 1 -0.5 1 0\nDose 2 0.25 0 1",
    " Day 1 Day 2\nDay 1 1 -0.5\nDay 2 -0.5 1\nDay 3 0.25 0\n Day 3\nDay 1 0.25\nDay 2 0\nDay 3 1",
    "1 mg,5 mg,10 mg\n1 mg,1,-0.5,0.25\n5 mg,-0.5,1,0\n10 mg,0.25,0,1",
    "Table 2\n,body mass,age,t 1\nbody mass,1,-0.5,0.25\nage,-0.5,1,0\nt 1,0.25,0,1",
    "1 –0.5 0.25\n–0.5 1 0\n0.25 0 1",
    "matrix(c(1, –0.5, 2.5e–1, –0.5, 1, 0, 0.25, 0, 1), 3)",
    "1 -.500** .250*\n-.500** 1 0\n.250* 0 1",
    "\ta\tb\tc\na\t1\t-,5**\t,25 *\nb\t-,5**\t1\t0†\nc\t,25 *\t0†\t1\n**. At the 0.01 level.",
    "a 1\nb -.5*** 1\nc .25* 0 1\nNote. N = 120. * p < .05",
    "  a b c\na １ －０．５ ０．２５\nb －０．５ 1 0\nc ０．２５ 0 1",
]


@pytest.mark.parametrize("text", PASTED)
def test_a_pasted_matrix_is_read(text):
    assert FIELD.checked(text) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no numbers"),
        ("1 0.5\n0.5 1\n0 0", "square, but row 1 of 3 has 2"),
        ("0.3 0.2\n1 0.5\n0.5 1", "square, but row 1 of 3 has 2"),
        ("0.3 1 0.5\n0.2 0.5 1", "square, but row 1 of 2 has 3"),
        (",0,1\n0,4,1\n1,1,4", "1 on its diagonal, not 4"),
        ('"","V1","V2"\n"1",1,NA\n"2",NA,1', "only numbers, not 'NA'"),
        ("a 1 (0.5) 0.2\nb (0.5) 1 0.1\nc 0.2 0.1 1", "only numbers, not '.0.5.'"),
        ("a 1 n/a 0\nb 0 1 0\nc 0 0 1", "only numbers, not 'n/a'"),
        ("1 NA\nNA 1", "only numbers, not 'NA'"),
        ("1 0.5\n0.4 1", "not symmetric: row 1, column 2 holds 0.5"),
        ("4 1\n1 4", "1 on its diagonal, not 4"),
        ("1 .9 .9\n.9 1 -.9\n.9 -.9 1", "not positive semi-definite.* -0.8"),
        ("[[1, 1/0], [1/0, 1]]", "only numbers, not '1/0'"),
        ("matrix(c(1, 0, 0, 1), 4, 4)", "4 entries, which do not fill 4 × 4"),
        ("matrix(c(1, 0, 0, 1), 2) * 2", "only numbers|takes a size"),
        ("-np.array([[1, 0], [0, 1]])", "only numbers, not '-'"),
        ("[[1, __import__('os').getpid()], [0, 1]]", "only numbers, not '__import__'"),
        (str(np.eye(13)), "at most 12 rows, not 13"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_cause(text, message):
    with pytest.raises(ValueError, match=message):
        FIELD.checked(text)


@pytest.mark.parametrize("labels", [("", "", ""), ("a", "b", "c"), ("Dose 1", "Dose 2", "Age")])
@pytest.mark.parametrize("separator", ["\t", " ", ",", ";"])
def test_no_row_or_column_that_holds_a_number_is_dropped(labels, separator):
    entries = [["1", ".62", ".41"], [".62", "1", ".3"], [".41", ".3", "1"]]
    spoilers = "", "-", "{}a", "({})", "{}?", "{}%", "NA", "x"
    for (i, j), spoiler, mirrored in product(np.ndindex(3, 3), spoilers, (False, True)):
        rows = [list(row) for row in entries]
        rows[i][j] = spoiler.format(entries[i][j])
        if mirrored:
            rows[j][i] = rows[i][j]
        if labels[0]:
            rows = [["", *labels], *([name, *row] for name, row in zip(labels, rows, strict=True))]
        text = "\n".join(map(separator.join, rows))
        try:
            found = FIELD.checked(text)
        except ValueError:
            continue
        assert np.array_equal(found, np.array(entries, dtype=float)), text

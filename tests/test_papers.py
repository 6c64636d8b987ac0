"""The recomputed tables mark the papers' known misprints, and leave correct cells alone."""

import math
import re

import pytest

from bench.papers import __main__ as command
from bench.papers import mixtures, report, set_valued
from bench.papers.cells import LAST_DIGIT, Cell, Mistake, Paper, Table, Value, statements
from reference import rows

# These need long simulations, so one row stands for them below.
SIMULATED = (set_valued.table_6, set_valued.table_7)


@pytest.fixture(scope="module")
def tables():
    found = {}
    for name, paper in command.PAPERS.items():
        for table in (compute() for compute in paper.tables if compute not in SIMULATED):
            found[name, table.name] = table
    return found


def cell(table, row, column=""):
    (found,) = (cell for cell in table.cells if (cell.row, cell.column) == (row, column))
    return found


@pytest.mark.parametrize(
    ("printed", "value", "differs"),
    [
        ("1.13", Value(1.125), False),
        ("1.12", Value(1.125), False),
        ("1.13", Value(1.1249), True),
        ("1.130", Value(1.128), True),
        ("1.130", Value(1.128, stated=0.001, error=0.001), False),
        ("1.484±4e-03", Value(1.488), False),
        ("1.484±4e-03", Value(1.489), True),
        ("1.04e-02", Value(0.01044), False),
        ("1.04e-02", Value(0.01046), True),
        ("0.19%", Value(0.00194), False),
        ("0.19%", Value(0.00196), True),
        ("inf", Value(math.inf), False),
        ("inf", Value(6.0), True),
        ("1.0", Value(math.nan), True),
        ("yes", Value("no"), True),
        ("0.762", Value("none"), True),
        ("-", Value(3.5), False),
    ],
)
def test_the_rule_of_agreement(printed, value, differs):
    assert Cell("", "", printed, value).differs == differs


def test_a_cause_must_fit_the_difference():
    def slip(value):
        return Value(2.0, mistake=Mistake("slip", lambda: Value(value)))

    cells = statements(("a", "1.50", slip(1.5)), ("b", "1.50", slip(1.6)), ("c", "1.99", 2.0))
    found = Table("", "", *cells, (LAST_DIGIT,)).differences
    by_cause = {cause: [cell.row for cell in cells] for cause, cells in found.items()}
    assert by_cause == {"slip": ["a"], None: ["b"], LAST_DIGIT.text: ["c"]}


@pytest.mark.parametrize(
    ("paper", "table", "row", "column", "right", "cause"),
    [
        ("upper_bound", "Table 1", "0.70", "LB", "2.916667", "less 1/2"),
        ("upper_bound", "Table 6", "0.99", "series", "394.533188766", "six decimals"),
        ("upper_bound", "Table 8", "0.95", "chain", "74.620937", "Not converged"),
        ("upper_bound", "Table 15", "0.8", "E[I]", "2.465279", "length 0"),
        ("upper_bound", "Table EC.1", "0.70", "UB", "5.583", "simulates"),
        ("upper_bound", "Table EC.2", "0.85", "UB", "11.075", "misprint"),
        ("set_valued", "Table 2", "E2/E2 0.7", "E[W]", "0.7273382", "Not traced"),
        ("set_valued", "Table 4", "ii 20", "θ:fast", "0.438628", "Reproduced"),
        ("set_valued", "Table 5", "H2/H2 ii 20", "slow", "6.688073", "Reproduced"),
        ("set_valued", "Table 5", "E2/H2 ii 20", "fast", "3.534522", "Repeats H2/E2"),
        ("set_valued", "Table 5", "E2/E2 iii 20", "slow", "none", "No service law"),
        ("set_valued", "Text", "Figure 1, R = 20, slow", "", "0.1032235", "Reproduced"),
        ("mixtures", "Table II", "upper", "L(0.3)", "2.785714", "misprint"),
        ("mixtures", "Table III", "0.1", "rs=0.1", "4.219499", "last digit"),
        ("mixtures", "Section V", "least σ(0.9), any law", "", "0.8069", "last digit"),
        ("transient", "Section 4", "F2*/G0, n = 20, LP, mass 1", "", "0.454545", "misprint"),
        ("transient", "Section 4", "F2*/G0, n = 20, stationary", "", "yes", "own atom"),
        ("transient", "Section 9", "F0/mix, n = 4, LP gives F0", "", "yes", "Reproduced"),
        ("moment_bounds", "Section 3", "Theorem 3, P(wait) over its formula", "", "256", "K^K"),
        ("moment_bounds", "Section 5", "Figure 5b, gap at load 0.9", "", "0.01872", "Reproduced"),
    ],
)
def test_known_misprints_are_marked(tables, paper, table, row, column, right, cause):
    wrong = cell(tables[paper, table], row, column)
    assert not Cell(row, column, right, wrong.computed).differs
    (found,) = (text for text, cells in tables[paper, table].differences.items() if wrong in cells)
    assert cause in found


@pytest.mark.parametrize(
    ("paper", "table", "columns", "count"),
    [
        ("upper_bound", "Table 1", "HTA UB closed δ MRE Daley Kingman", 84),
        ("upper_bound", "Table 5", "series", 10),
        ("set_valued", "Table 1", "LB HTA UB", 45),
        ("set_valued", "Table 3", "p1 p2 p3 x1 x2 x3", 96),
        ("mixtures", "Table I", "m3 σ(0.3) σ(0.7) σ(0.9) L(0.3)", 75),
    ],
)
def test_correct_cells_are_not_marked(tables, paper, table, columns, count):
    cells = [cell for cell in tables[paper, table].cells if cell.column in columns.split()]
    assert [cell.differs for cell in cells] == [False] * count


def test_every_difference_has_a_cause(tables):
    assert [name for name, table in tables.items() if None in table.differences] == []


def test_the_page_is_current(tables):
    page = command.PAGE.read_text(encoding="utf-8")
    for table in tables.values():
        assert report.counts(table) in page


def test_a_simulated_row():
    (row,) = (
        row
        for row in rows("set_valued_many_servers.csv")
        if (row["servers"], row["rho"], row["ca2"], row["cs2"], row["R"]) == (2, 0.7, 4, 0.5, 20)
    )
    slow = set_valued.ends("H2/E2", 0.7, "ii", 20, 2)[2]
    assert slow.value == pytest.approx(
        row["mean_wait_slow"], abs=slow.error + row["halfwidth_slow"]
    )
    wrong = Cell("", "", "4.02", slow)
    assert wrong.differs
    assert wrong.reproduced_by(slow.mistake.compute())


def test_the_command(monkeypatch, tmp_path, capsys):
    odd = Paper("Odd", "odd", (lambda: Table("T", "", *statements(("x", "1.0", 2.0))),), "")
    monkeypatch.setattr(command, "PAPERS", {"mixtures": mixtures.PAPER, "odd": odd})
    monkeypatch.setattr(command, "PAGE", tmp_path / "papers.md")
    assert command.main(["mixtures"]) == 0
    assert "2.7857 *[2.789]" in capsys.readouterr().out
    assert not command.PAGE.exists()
    command.PAGE.write_text(f"Kept.\n\n{report.HEADING}Stale.", encoding="utf-8")
    assert command.main([]) == 1
    page = command.PAGE.read_text(encoding="utf-8")
    assert page.startswith("Kept.")
    assert "Stale." not in page
    assert "upper, L(0.3): 2.789 → 2.7857" in page
    assert "| T | No known cause. | x: 1.0 → 2.00 |" in page


WRITTEN = command.PAGE.read_text(encoding="utf-8").partition("## Errata")[0]
CALLS = [re.findall(r"`(qx\..*?)`", section) for section in WRITTEN.split("\n### ")[1:]]


@pytest.mark.parametrize("paper", range(len(command.PAPERS)))
def test_the_call_for_each_result(paper):
    names = {}
    exec(re.search(r"```python\n(.*?)```", WRITTEN, re.S)[1], names)
    assert len(CALLS[paper]) >= 5
    for call in CALLS[paper]:
        found = eval(call, names)
        assert found is not None, call
        assert not re.search(r"\bnan\b", repr(found)), call

"""Recompute the papers' tables with qx. A run of all rewrites the end of docs/papers.md."""

import argparse
import sys
from pathlib import Path

from . import mixtures, moment_bounds, report, set_valued, transient, upper_bound

PAGE = Path(__file__).parents[2] / "docs" / "papers.md"
PAPERS = {
    "set_valued": set_valued.PAPER,
    "upper_bound": upper_bound.PAPER,
    "transient": transient.PAPER,
    "mixtures": mixtures.PAPER,
    "moment_bounds": moment_bounds.PAPER,
}


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.papers", description=__doc__)
    parser.add_argument("paper", nargs="?", choices=PAPERS, help="print only this one")
    chosen = parser.parse_args(arguments).paper

    print("The values are qx's. Where the printed one differs, it follows as *[printed].\n")
    results = []
    for name in [chosen] if chosen else PAPERS:
        paper, tables = PAPERS[name], []
        print(f"== {paper.citation}, {paper.title} ==\n{report.paragraph(paper.notes)}\n")
        for compute in paper.tables:
            tables.append(compute())
            print(report.as_text(tables[-1]), end="\n\n", flush=True)
        results.append((name, paper, tables))
    if not chosen:
        page = PAGE.read_text(encoding="utf-8") if PAGE.exists() else ""
        written = page.partition(report.HEADING)[0]
        PAGE.write_text(written + report.as_page(results), encoding="utf-8")

    every = [table for _, _, tables in results for table in tables]
    unknown = sum(len(table.differences.get(None, ())) for table in every)
    print(f"{report.tally(every)}, {unknown} of them unexpectedly")
    return int(unknown > 0)


if __name__ == "__main__":
    sys.exit(main())

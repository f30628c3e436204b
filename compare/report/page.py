"""The report's files: the CSVs, tables, figures, provenance.json, index.html and report.tex."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from compare.report import answer, verdict
from compare.report.angles import angles_picture
from compare.report.case_report import CaseReport, compared_solvers
from compare.report.document import Section, latex_document
from compare.report.latex import table_files
from compare.report.overviews import merged
from compare.report.style import solver_styles, styled
from compare.report.table import Table, csv_text

_COLUMNS = """
    case solver h time l1 l2 linf mass_error solve_seconds status cause reference reference_l1
    min_density max_density steps cell_updates remeshes remesh_causes least_seconds most_seconds
    inside left waiting t10 t50 t90 machine cpu cores threads setup_seconds
""".split()  # noqa: SIM905


class Report(NamedTuple):
    files: dict[str, bytes]
    sections: list[Section]
    failures: int


def assembled(index: Mapping[str, Any], cases: Sequence[CaseReport]) -> Report:
    rows = [row for case in cases for row in case.rows]
    machines = {
        row["machine"]: {key: row[key] for key in ("cpu", "cores", "threads")}
        for row in rows
        if "machine" in row
    }
    provenance = index["provenance"] | {"timed_on": machines}
    with styled():
        sections = [
            section
            for section in _sections(index, cases, machines.values())
            if section.figures or section.tables or section.folded
        ]
    files: dict[str, bytes] = {}
    for section in sections:
        for table in [*section.tables, *section.folded]:
            files |= table_files(table)
        for figure in section.figures:
            files |= figure.files()
    template = jinja2.Template(
        Path(__file__).with_name("index.html.j2").read_text("utf-8"),
        autoescape=True,
        trim_blocks=True,
    )
    texts = {
        "results.csv": _csv(_COLUMNS, [row for row in rows if row["angle"] == 0]),
        "placements.csv": _csv([*_COLUMNS, "angle"], rows),
        "verdict.csv": verdict.verdict_csv([one for case in cases for one in case.verdicts]),
        "provenance.json": json.dumps(provenance, indent=2) + "\n",
        "index.html": template.render(name=index["name"], sections=sections, provenance=provenance),
        "report.tex": latex_document(index["name"], provenance["date"][:10], sections),
    }
    failed = {(row["case"], row["solver"], row["h"]) for row in rows if row["status"] == "failed"}
    return Report(
        files | {name: text.encode() for name, text in texts.items()}, sections, len(failed)
    )


def _csv(columns: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> str:
    return csv_text([columns, *([row.get(key) for key in columns] for row in rows)])


def _sections(
    index: Mapping[str, Any], cases: Sequence[CaseReport], machines: Iterable[Mapping[str, Any]]
) -> list[Section]:
    verdicts = [one for case in cases for one in case.verdicts]
    solvers = [label for _, label in compared_solvers(index, ["comparison"])]
    angles = [case.angles for case in cases if case.angles]
    overviews = merged(table for case in cases for table in case.overviews)

    def named(start: str) -> list[Table]:
        return [table for table in overviews if table.name.startswith(start)]

    remarks = named("remarks")
    failed = any("failed" in row for table in remarks for row in table.rows)
    return [
        Section(
            "Verdict",
            answer.ratio_picture(verdicts),
            answer.sentences(verdicts, machines),
            verdict.leading_tables(verdicts),
            verdict.further_tables(verdicts, solvers),
        ),
        Section("Failures", tables=remarks if failed else ()),
        Section("The mesh's angle", angles_picture(angles, solver_styles(compared_solvers(index)))),
        Section("Pictures", [picture for case in cases for picture in case.showcase]),
        Section("Remarks", folded=() if failed else remarks),
        Section("Settings and options", folded=named("sweep-")),
        Section("Evacuation", folded=named("evacuation")),
        Section("References", folded=named("references")),
        Section("Shock sharpness", folded=named("sharpness")),
        *(Section(case.label, case.figures, folded=case.tables) for case in cases),
    ]

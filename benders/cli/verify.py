"""benders verify"""

import json
from pathlib import Path
from typing import Annotated

import typer

import benders
from benders.api.verification import all_faults
from benders.cli import options
from benders.model.kind import kind_of
from benders.model.result import proved_bound

_CLAIMS = ("objective", "bound", "status")


def verify(
    instance: options.InstanceFile,
    result: Annotated[Path, typer.Argument(help="The result: .json, .csv or .xlsx.")],
    certificate: options.Certificate = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the faults and the certified bound as JSON.")] = False,
    encoding: options.Encoding = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    start_date: options.StartDate = None,
    columns: options.Columns = None,
    sheets: options.Sheets = None,
    hidden_rows: options.HiddenRows = None,
    struck_rows: options.StruckRows = None,
) -> None:
    """Check a plan against its instance, and a certificate of its bound, without any solver."""
    layout = options.layout(columns, sheets, hidden_rows, struck_rows)
    problem = benders.read(
        instance, encoding=encoding, date_order=date_order, decimal=decimal, start_date=start_date, **layout
    )
    saved = benders.read_result(result, problem, encoding=encoding, date_order=date_order, decimal=decimal)
    checked = None if certificate is None else benders.check_certificate(problem, certificate)
    faults, kind = all_faults(problem, saved, checked), kind_of(problem)
    in_tables = kind.workbook and result.suffix.lower() != ".json"
    lines = [kind.tables().reword(problem, fault) if in_tables else fault for fault in faults]
    if in_tables and faults and all(fault.rule in _CLAIMS for fault in faults):
        lines.append("The plan keeps all the rules; only its summary is out of date. Correct or empty those cells.")
    if saved.plan is not None and all(fault.rule == "certificate" for fault in faults):
        lines.insert(0, "The plan is valid.")
    if checked and not checked.faults:
        lines.append(checked.summary(proved_bound(saved)))
    print(json.dumps(_findings(faults, checked), indent=1) if as_json else "\n".join(lines))
    raise typer.Exit(options.Exit.FAULTS if faults else options.Exit.OK)


def _findings(faults: list[benders.Fault], checked: benders.Certification | None) -> dict[str, object]:
    checked = checked or benders.Certification()
    return {
        "version": 1,
        "valid": not faults,
        "faults": [{"rule": fault.rule, "ids": list(fault.ids), "text": str(fault)} for fault in faults],
        "certified_bound": checked.bound,
        "certified_fleet": checked.fleet,
        "certified_infeasible": checked.infeasible,
    }

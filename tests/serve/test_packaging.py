"""The wheel has the page's files."""

from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[2]


def test_the_wheel_holds_every_template_script_and_style():
    shipped = {Path(file.distribution_path) for file in WheelBuilder(str(ROOT)).recurse_included_files()}
    folders = ("serve/static", "serve/templates", "report_parts/templates")
    needed = {file.relative_to(ROOT) for folder in folders for file in (ROOT / "benders" / folder).iterdir()}
    assert Path("benders/serve/static/main.js") in needed
    assert needed <= shipped

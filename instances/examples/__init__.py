"""The bundled examples: each JSON file in this folder is one, named after the file."""

from pathlib import Path

from benders.core.errors import unknown_choice


def example_files() -> dict[str, Path]:
    """Every example's file, by name."""
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.json"))}


def example_file(name: str) -> Path:
    """One example's file."""
    files = example_files()
    if name not in files:
        raise unknown_choice("example", name, files)
    return files[name]

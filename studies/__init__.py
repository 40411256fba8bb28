"""The bundled studies, which `synth run NAME` solves and `synth new NAME` copies out."""

from pathlib import Path


def bundled() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def files_of(name: str) -> list[Path]:
    """A bundled study, and the tables that it reads."""
    study = bundled()[name]
    text = study.read_text("utf-8")
    return [study, *(table for table in study.parent.glob("*.csv") if f'"{table.name}"' in text)]

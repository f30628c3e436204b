"""Reading a case from its file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cases.case import FORMAT, Case
from cases.reading.schema import InputError
from cases.reading.toml import read_toml
from cases.reading.validation import suggestion, validated
from cases.walls.geometry import STORED

_BUILTIN = Path(__file__).parents[1] / "builtin"
_NAME_KEYS = {"kind", "shape", "diagram", "unit"}


def builtin_cases() -> list[str]:
    """The names of the built-in cases."""
    return sorted(file.stem for file in _BUILTIN.glob("*.toml"))


def load_case(source: str | Path, overrides: Mapping[str, Any] | None = None) -> Case:
    """Read a built-in case by name, or a TOML file by path.

    `overrides` replaces values by dotted key, as in {"model.beta": 0, "crowd.1.radius": 5}.
    Raises InputError, naming the file, the key and the cause.
    """
    builtin = isinstance(source, str) and source.lower() in builtin_cases()
    path = _BUILTIN / f"{str(source).lower()}.toml" if builtin else Path(source)
    try:
        if not path.exists():
            raise InputError(
                f"no such file or built-in case; {suggestion(path.name, builtin_cases())}"
            )
        values = _respelt(read_toml(path, FORMAT))
        for key, value in (overrides or {}).items():
            _override(values, key, value)
        _find_files(values, path.parent)
        return validated(Case, {"name": path.stem} | values)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def stored_case(values: Mapping[str, Any]) -> Case:
    """As a result carries it. One without `least_gap` was solved with every gap open."""
    geometry = values.get("geometry") and {"least_gap": 0.0} | values["geometry"]
    return Case.model_validate({**values, "geometry": geometry}, context=STORED)


def _find_files(value: Any, folder: Path) -> None:
    """Every `file` is named from the case file's folder."""
    if isinstance(value, dict) and isinstance(value.get("file"), str):
        value["file"] = str(folder / value["file"])
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            _find_files(item, folder)


def _respelt(value: Any, key: str = "") -> Any:
    """Accept `center` for `centre`, and names in any letter case."""
    if isinstance(value, dict):
        if {"center", "centre"} <= value.keys():
            raise InputError(f"{key}: give centre or center, not both")
        return {_respelt_key(name): _respelt(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_respelt(item, key) for item in value]
    return value.strip().lower() if key in _NAME_KEYS and isinstance(value, str) else value


def _respelt_key(key: str) -> str:
    return "centre" if key == "center" else key


def _override(values: dict[str, Any], dotted_key: str, value: Any) -> None:
    *tables, key = dotted_key.split(".")
    table: Any = values
    for name in tables:
        if isinstance(table, list) and name.isdecimal() and 1 <= int(name) <= len(table):
            table = table[int(name) - 1]
        elif isinstance(table, dict):
            table = table.setdefault(name, {})
        else:
            table = None
    if not isinstance(table, dict):
        raise InputError(f"{dotted_key}: no such table; crowds count from 1, as in crowd.1.radius")
    table[_respelt_key(key)] = _respelt(value, key)

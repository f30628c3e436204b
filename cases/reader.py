"""Reading a case from TOML, as people save it."""

import codecs
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cases.case import FORMAT, Case
from cases.schema import InputError
from cases.validation import suggestion, validated

_BUILTIN = Path(__file__).with_name("builtin")
_NAME_KEYS = {"kind", "shape", "diagram"}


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
        values = _respelt(_parse(_read_text(path)))
        for key, value in (overrides or {}).items():
            _override(values, key, value)
        if isinstance(version := values.get("format"), int) and version > FORMAT:
            raise InputError(f"format: {version} is newer than this release reads ({FORMAT})")
        return validated(Case, {"name": path.stem} | values)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        hint = suggestion(path.name, builtin_cases())
        raise InputError(f"no such file or built-in case; {hint}") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ["utf-16"] if utf16 else ["utf-8-sig", "cp1252"]:
        try:
            return re.sub(r"\r\n?", "\n", data.decode(encoding))
        except UnicodeDecodeError:
            continue
    raise InputError("is not text in UTF-8, UTF-16 or cp1252")


def _parse(text: str) -> dict[str, Any]:
    if "\0" in text:
        raise InputError("holds NUL bytes, as UTF-16 without a byte-order mark does; use UTF-8")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        if re.search(r"=\s*[-+]?\d+,\d", line):
            raise InputError(f"`{line}` has a decimal comma; write a point") from None
        raise InputError(f"not valid TOML: {error}" + (f": `{line}`" if line else "")) from None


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

"""Reading text and TOML, as people save it."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from cases.reading.schema import InputError


def read_toml(path: Path, newest_format: int) -> dict[str, Any]:
    text, is_unicode = read_text(path)
    values = _parse(text)
    if not (is_unicode or str(values).isascii()):
        raise InputError("is in a code page that it does not name; save it as UTF-8")
    if isinstance(version := values.get("format"), int) and version > newest_format:
        raise InputError(f"format: {version} is newer than this release reads ({newest_format})")
    return values


def read_text(path: Path) -> tuple[str, bool]:
    """The text, and whether it was Unicode. If not, only its ASCII can be relied on."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text, is_unicode = data.decode("utf-16" if utf16 else "utf-8-sig"), True
    except UnicodeDecodeError:
        text, is_unicode = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), False
    return re.sub(r"\r\n?", "\n", text), is_unicode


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

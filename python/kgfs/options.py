"""Keywords as the library's options, and optional packages."""

import importlib
import os
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from .errors import UsageError

if TYPE_CHECKING:
    from ._native import Options

Path: TypeAlias = str | bytes | os.PathLike[str]

_WITH_COMMAS = ("columns", "links", "lang")  # other options take a list by being repeated


def _text(value: object) -> str:
    return os.fsdecode(value) if isinstance(value, (bytes, os.PathLike)) else str(value)


def as_options(keywords: Mapping[str, object]) -> "Options":
    """`io_threads=2` is --io-threads 2, and `prefix={"ex": IRI}` is --prefix ex=IRI."""
    options: Options = []
    for keyword, value in keywords.items():
        name = keyword.replace("_", "-")
        if name == "header" and value is False:
            name, value = "no-header", True
        if value is True:
            options.append((name, None))
        elif value is not None and value is not False:
            items = ([f"{key}={_text(item)}" for key, item in value.items()] if isinstance(value, Mapping)
                     else list(map(_text, value)) if isinstance(value, (list, tuple)) else [_text(value)])
            options += [(name, os.fsencode(item))
                        for item in ([",".join(items)] if name in _WITH_COMMAS else items)]
    return options


def as_bytes(name: str, size: int | str) -> int:
    """A size such as 512M or 2G."""
    match = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) ?([KMGT]?)(?:i?B)?", str(size), re.IGNORECASE)
    count = int(float(match[1]) * (1 << 10 * " KMGT".index(match[2].upper() or " "))) if match else 0
    if not 0 < count < 1 << 62:
        raise UsageError(f"{name} takes a size such as 512M or 2G, not {size!r}")
    return count


def as_count(name: str, count: int, least: int = 0, bits: int = 63) -> int:
    if not least <= count < 1 << bits:
        raise UsageError(f"{name} takes a whole number from {least} up to 2**{bits}, not {count!r}")
    return count


def need(module: str, package: str | None = None) -> Any:
    """Imports an optional package, or says which to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = package or module.partition(".")[0]
        raise ImportError(f"this needs the package {package}: pip install '{package}' ({error})",
                          name=module) from error

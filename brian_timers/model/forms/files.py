"""JSON files: read as editors save them, written whole or not at all."""

import json
import os
import shutil
import uuid
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..arguments import show
from ..validity import CircuitError

MAX_FILE_BYTES = 2**30


def read_json(path: str | os.PathLike[str]) -> Any:
    """Return the document in a file of UTF-8, UTF-16, UTF-32 or Windows-1252 text."""
    file = _as_path(path)
    _check_length(file.stat().st_size)
    with file.open("rb") as stream:
        # A pipe or device reports no size, so count as the bytes come.
        data = bytearray()
        while block := stream.read(2**20):
            data += block
            _check_length(len(data))
    encoding = json.detect_encoding(data)
    try:
        try:
            content = data.decode(encoding)
        except UnicodeDecodeError:
            # With any accent in UTF-8 it is a damaged UTF-8 file, which cp1252 would garble.
            if encoding != "utf-8" or not data.decode(errors="ignore").isascii():
                raise
            content = data.decode("cp1252")
        return json.loads(content.lstrip("\ufeff"), object_pairs_hook=_without_repeats)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "ignore").count("\n") + 1
        raise CircuitError(
            f"line {line}: byte {error.start} is not text. Save the file as UTF-8."
        ) from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise CircuitError(f"{place}: not valid JSON ({error.msg}).") from None
    except RecursionError:
        raise CircuitError("the brackets nest too deeply for a circuit file.") from None
    except ValueError as error:
        raise CircuitError(str(error)) from None


def write_json(path: str | os.PathLike[str], document: Mapping[str, Any]) -> None:
    """Write `document` with one line for each entry of its lists, so that diffs stay short."""
    dump = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    entries = [
        f' "{key}": [\n  ' + ",\n  ".join(map(dump, value)) + "\n ]"
        if isinstance(value, list) and value
        else f' "{key}": {dump(value)}'
        for key, value in document.items()
    ]
    data = ("{\n" + ",\n".join(entries) + "\n}\n").encode()
    _check_length(len(data))

    target = _as_path(path).resolve()  # through a link, so that the link survives
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot save {path}: make the folder {target.parent} first.")
    if target.exists() and not target.is_file():
        raise IsADirectoryError(f"Cannot save {path}: it is not a regular file. Name a file.")
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file name, got {show(path)}.")
    return Path(path).expanduser()


def _check_length(length: int) -> None:
    if length > MAX_FILE_BYTES:
        raise CircuitError(
            f"{length:,} bytes is past the limit of {MAX_FILE_BYTES:,} for a circuit file. "
            "Split the circuit, or pickle it."
        )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entry = dict(pairs)
    if len(entry) < len(pairs):
        twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise CircuitError(f"the key {twice!r} appears twice in {show(entry)}. Remove one.")
    return entry

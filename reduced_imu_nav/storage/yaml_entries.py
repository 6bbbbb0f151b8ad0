"""YAML as a flat list of settings with their lines.

Scalars stay text, for the reader to convert by the type it expects: YAML 1.1's own guesses make
text of 1e-3, eight of 010 and false of a frame named `no`.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ..core.errors import ParameterError
from .encoding import detect_encoding

MAX_FILE_BYTES = 1 << 20
_NULL = "tag:yaml.org,2002:null"
_UNDECODED = "\ufffd"


class Entry(NamedTuple):
    """A value that is not a mapping, with the keys that lead to it. Null is empty text."""

    keys: tuple[str, ...]
    value: Any
    line: int


class _Composer(yaml.SafeLoader):
    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            mark = self.get_event().start_mark  # type: ignore[no-untyped-call]
            problem = "ROS takes no aliases (*name); write the value out, or put it in quotes"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=mark)
        return super().compose_node(parent, index)


def read_entries(path: Path) -> list[Entry]:
    """Return the settings of a YAML file in their order."""
    text = _read_text(path)
    try:
        documents = list(yaml.compose_all(text, _Composer))
        entries = [entry for document in documents for entry in _entries(document, (), 1)]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = f", line {mark.line + 1}" if mark else ""
        problem = str(error.problem)
        remedy = "indent with spaces" if "'\\t'" in problem else "check its indentation and quotes"
        raise ParameterError(f"{path}{line} is not valid YAML ({problem}): {remedy}") from None
    except (yaml.YAMLError, RecursionError):
        raise ParameterError(f"{path} is not a YAML text file: name the right file") from None
    for entry in entries:
        if _UNDECODED in f"{entry.keys}{entry.value}":
            raise ParameterError(f"{path}, line {entry.line} is not UTF-8: save the file as UTF-8")
    return entries


def parse_value(text: str) -> Any:
    """Return one YAML value, or the text itself where it is not YAML."""
    try:
        node = yaml.compose(text, _Composer)
        return _value(node) if node else text
    except (yaml.YAMLError, RecursionError):
        return text


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ParameterError(f"cannot read {path}: {error.strerror}; check the path") from None
    if len(data) > MAX_FILE_BYTES:
        raise ParameterError(f"{path} is over the limit of 1 MiB for YAML: name the right file")
    # A code page is not guessed: its letters do no harm in a comment, and are refused elsewhere.
    text = data.decode(detect_encoding(data, legacy="utf-8"), errors="replace")
    # DOS ends a file with Ctrl-Z, and text pasted from a web page is indented with no-break spaces.
    return text.rstrip("\x1a").replace("\xa0", " ")


def _entries(node: yaml.Node, keys: tuple[str, ...], line: int) -> Iterator[Entry]:
    if isinstance(node, yaml.MappingNode):
        for key, child in node.value:
            yield from _entries(child, (*keys, str(_value(key)).strip()), key.start_mark.line + 1)
    elif keys or node.tag != _NULL:
        yield Entry(keys, _value(node), line)


def _value(node: yaml.Node) -> Any:
    if isinstance(node, yaml.SequenceNode):
        return [_value(item) for item in node.value]
    if isinstance(node, yaml.MappingNode):
        return {str(_value(key)): _value(child) for key, child in node.value}
    return "" if node.tag == _NULL else node.value

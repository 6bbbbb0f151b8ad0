"""Parameters from the node's own ROS YAML file, and from NAME:=VALUE."""

from __future__ import annotations

from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path

from ..core.errors import ParameterError
from ..core.parameters import DECLARATIONS, Parameters, misspelt
from .yaml_entries import Entry, parse_value, read_entries

_MARKER = "ros__parameters"
_NODE_NAMES = ("reduced_imu_nav", "nav_node")
_FLAT = "/"  # the section of a file that names no node, and so is this one's alone
_WILDCARDS = ("*", "**")
_ROS_OWN = ("use_sim_time", "qos_overrides", "start_type_description_service")

# Settings by name, under a node's full name such as /car/reduced_imu_nav or /**.
_Sections = dict[str, dict[str, list[Entry]]]


def read_parameter_file(path: Path | str, foreign: list[str] | None = None) -> dict[str, object]:
    """Return the checked values that a ROS parameter file, or a flat one, sets for the filter."""
    values = read_node_settings(path, None, foreign=foreign)
    return {name: value for name, value in values.items() if name in DECLARATIONS}


def read_node_settings(
    path: Path | str,
    namespace: str | None,
    node_name: str | None = None,
    foreign: list[str] | None = None,
) -> dict[str, object]:
    """Return what a file sets for the node in `namespace` (None: any), ROS's own settings too.

    A section that names the node wins over a wildcard. Other nodes' sections are left alone, and
    so are their parameters under a wildcard; `foreign` collects those, for the user to see.
    """
    path = Path(path).expanduser()
    foreign = [] if foreign is None else foreign
    sections = _split_sections(path, read_entries(path))
    chosen = _sections_of_node(path, sections, namespace, node_name)
    if sections and not chosen:
        foreign.append(f"all of {path}")
    values: dict[str, object] = {}
    for section in chosen:
        is_shared = _node_name(section) in _WILDCARDS
        for name, entries in sections[section].items():
            if is_shared and is_foreign(name):
                foreign.append(name)
                continue
            entry = _only_one(path, name, entries)
            try:
                values[name] = entry.value if is_ros_own(name) else _checked(name, entry.value)
            except ParameterError as error:
                raise ParameterError(f"{path}, line {entry.line}: {error}") from None
    return values


def parse_override(text: str) -> tuple[str, object]:
    """Return the name and checked value of NAME:=VALUE, with the value written as in YAML."""
    name, separator, written = (part.strip() for part in text.partition(":="))
    if not separator or not name:
        raise ParameterError(f"{text!r:.80} is not NAME:=VALUE, as in -p configuration:=2A1G")
    kind = DECLARATIONS[name].kind if name in DECLARATIONS else str
    written = plain_text(written)
    if kind is tuple and "," in written and not written.startswith("["):
        written = f"[{written}]"
    return name, _checked(name, written if kind is str else parse_value(written))


def plain_text(written: str) -> str:
    """Return a value without YAML's quotes, or the document marker that launch_ros ends it with."""
    written = written.strip()
    value = parse_value(written) if written.startswith(("'", '"')) or "\n" in written else None
    return value if isinstance(value, str) else written


def is_foreign(name: str) -> bool:
    """Say whether a setting that a stack gives to all its nodes is meant for the others."""
    return not (name in DECLARATIONS or is_ros_own(name) or misspelt(name))


def _only_one(path: Path, name: str, entries: list[Entry]) -> Entry:
    first = entries[0]
    for entry in entries:
        if entry.value != first.value:
            raise ParameterError(
                f"{path} sets {name:.80} twice, on lines {first.line} and {entry.line}: keep one"
            )
    return first


def _checked(name: str, value: object) -> object:
    if name not in DECLARATIONS:
        Parameters.from_mapping({name: value})  # Raises, suggesting the nearest name.
    return DECLARATIONS[name].check(name, value)


def is_ros_own(name: str) -> bool:
    """Say whether a setting is one that every ROS node has, and means nothing to the filter."""
    return name.partition(".")[0] in _ROS_OWN


def _split_sections(path: Path, entries: list[Entry]) -> _Sections:
    flat = not any(_MARKER in entry.keys for entry in entries)
    sections: _Sections = {}
    for entry in entries:
        section, name = _locate(path, entry, flat)
        settings = sections.setdefault(section, {})
        if name:
            settings.setdefault(name, []).append(entry)
    return sections


def _locate(path: Path, entry: Entry, flat: bool) -> tuple[str, str]:
    """Return an entry's section and parameter name; the name is empty in an empty section."""
    keys, where = entry.keys, f"{path}, line {entry.line}"
    if not keys or (keys[-1] == _MARKER and entry.value):
        raise ParameterError(f"{where}: expected lines of `name: value`, with a space after `:`")
    if _MARKER in keys:
        split = keys.index(_MARKER)
        node = "/".join(key.strip("/") for key in keys[:split])
        return f"/{node}", ".".join(keys[split + 1 :])
    if flat and (len(keys) == 1 or keys[0] in DECLARATIONS or is_ros_own(keys[0])):
        return _FLAT, ".".join(keys)
    raise ParameterError(
        f"{where}: {keys[-1]:.80} is not under `{_MARKER}:` (with two underscores); "
        "indent it there, below the node's name or `/**:`"
    )


def _sections_of_node(
    path: Path, sections: _Sections, namespace: str | None, node_name: str | None
) -> list[str]:
    """Return the sections that apply, the weakest first."""
    near = [section for section in sections if _is_in_namespace(section, namespace)]
    general = [section for section in near if _node_name(section) in ("", *_WILDCARDS)]
    named = [section for section in near if _node_name(section) == node_name]
    named = named or [section for section in near if _node_name(section) in _NODE_NAMES]
    if not named and node_name is None:
        # The file may be of a renamed node; its section then shows by what it sets.
        named = [s for s in near if s not in general and _is_mostly_ours(sections[s])]
    chosen = sorted(general, key=len) + sorted(named, key=lambda s: ("*" not in s, len(s)))
    # A running node may have inherited the file of a bringup that has nothing for it.
    is_meant = node_name is None or any(map(_is_mostly_ours, sections.values()))
    if sections and not chosen and is_meant:
        raise ParameterError(
            f"{path} has parameters only for {_listed(sections)}: "
            f"put this node's under `/**:` or `{node_name or _NODE_NAMES[0]}:`"
        )
    places = {_place(section) for section in chosen} - {"", "**", "*"}
    if (namespace is None and len(places) > 1) or len(set(map(_node_name, named))) > 1:
        raise ParameterError(
            f"{path} has parameters for several nodes like this one ({_listed(chosen)}): "
            "use a file with only one"
        )
    return chosen


def _node_name(section: str) -> str:
    return section.rpartition("/")[2]


def _place(section: str) -> str:
    return section.rpartition("/")[0].strip("/")


def _is_in_namespace(section: str, namespace: str | None) -> bool:
    if namespace is None or not _place(section):
        return True
    below = "*" if _node_name(section) == "**" else ""
    return _place(section) == "**" or fnmatchcase(
        f"{namespace.strip('/')}/", f"{_place(section)}/{below}"
    )


def _is_mostly_ours(settings: Iterable[str]) -> bool:
    # Frame names say nothing: many nodes have map_frame, odom_frame and base_frame.
    telling = [name for name in settings if not is_ros_own(name) and not name.endswith("_frame")]
    return 2 * sum(name in DECLARATIONS for name in telling) > len(telling)


def _listed(sections: Iterable[str]) -> str:
    return f"{', '.join(sections):.200}"

"""JSON, YAML and XML, parsed so that a small file cannot grow into a large one."""

import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import yaml
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from fishtrack.core.errors import InputError
from fishtrack.core.limits import MOST_NESTING, MOST_YAML_VALUES, check_limit
from fishtrack.io.files.text import peek_text

HAS_ENTITIES = "defines XML entities, which are unsafe; remove them"
# The base loader builds only text, lists and dictionaries, whatever the tags say.
_YAML_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def parse_json(path: Path, text: str) -> Any:
    """Raises ValueError for bad syntax, as the caller knows better what the file should be."""
    try:
        content = json.loads(text)
    except RecursionError:
        _check_depth(path, MOST_NESTING + 1)
        raise
    _check_tree(path, [content], _list_containers)
    return content


def parse_yaml(path: Path, text: str) -> Any:
    """Every single value stays text, so a class named `no` is not False."""
    try:
        _check_yaml(path, text)
        return yaml.load(text, _YAML_LOADER)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(path, "is not valid YAML", mark.line + 1 if mark else None) from error


def parse_xml(path: Path, text: str) -> Element:
    try:
        root: Element = fromstring(text.lstrip())
    except ParseError as error:
        cause = "is not well-formed XML; export it again"
        raise InputError(path, cause, error.position[0]) from error
    except DefusedXmlException as error:
        raise InputError(path, HAS_ENTITIES) from error
    _check_tree(path, [root], iter)
    return root


def peek_xml_root(path: Path) -> str | None:
    """The name of a file's outermost element; None if the file is not XML."""
    text = peek_text(path).lstrip()
    if not text.startswith("<"):
        return None
    opening = re.search(r"<([A-Za-z_][\w.:-]*)", re.sub(r"(?s)<!--.*?(-->|$)", "", text))
    return opening[1].rpartition(":")[2] if opening else None


def _check_depth(path: Path, depth: int) -> None:
    check_limit(path, depth, MOST_NESTING, "levels of nesting")


def _check_tree(path: Path, level: list[Any], children: Callable[[Any], Iterable[Any]]) -> None:
    depth = 1
    while level := [child for node in level for child in children(node)]:
        depth += 1
        _check_depth(path, depth)


def _list_containers(node: Any) -> list[Any]:
    values = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return [value for value in values if isinstance(value, dict | list)]


def _check_yaml(path: Path, text: str) -> None:
    """Count the values as if each alias were written out, without building any."""
    count = 0
    sizes: dict[str | None, int] = {}
    opened: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, _YAML_LOADER):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
            _check_depth(path, len(opened))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = opened.pop()
            sizes[anchor] = count - start
        count += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        check_limit(path, count, MOST_YAML_VALUES, "values, counting what its aliases repeat")

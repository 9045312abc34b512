"""A mapping as a TOML file. It has a table for each section, and "?" where a doubt is open."""

import json
import tomllib
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from ishop_mip.errors import InputError, located, quoted, unknown
from ishop_mip.formats.doubts import Choice, Doubt
from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.mapping import ABSENT, OPEN, SECTIONS, TableMapping
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.safe_text import printable

Sections = dict[str, dict[str, tuple[str, ...]]]  # the values, by section and name

FORMAT = 1


def parse_mapping(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"not a valid mapping: {error}") from None


def mapping_of(document: Mapping[str, Any]) -> TableMapping:
    """The mapping that the content of such a file states."""
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(f"this ishop reads mappings of format {FORMAT}", "format")
    if not isinstance(is_complete := document.get("complete", False), bool):
        raise InputError("expected true or false", "complete")
    mapping = TableMapping(is_complete=is_complete)
    for section, entries in document.items():
        if section in ("format", "complete"):
            continue
        if section not in SECTIONS:
            raise unknown("section", section, SECTIONS)
        if not isinstance(entries, Mapping):
            raise InputError("expected a table of names and values", section)
        for name, value in entries.items():
            with located(f"[{section}] {quoted(name)}"):
                values = value if isinstance(value, list | tuple) else [value]
                if not all(isinstance(each, str | int) for each in values):
                    raise InputError("expected a text in quotes, or a list of them")
                mapping.add(Choice(section, (name,), tuple(map(str, values))), is_saved=True)
    return mapping


def known_sections(mapping: TableMapping, layouts: list[Layout], doubts: list[Doubt]) -> Sections:
    """All that a reading knows, under names that will fit the next file of its kind."""
    sections: Sections = {section: {} for section in SECTIONS}
    for key, entry in mapping.entries.items():
        is_restated = key in mapping.used and key[0] in ("columns", "rows")
        if not (is_restated or key == ("assume", "sold-out") or entry.values == (ABSENT,)):
            sections[key[0]][entry.name] = entry.values
    shapes = {layout.shape for layout in layouts}
    if len(shapes) == 1 and is_complete(layouts, doubts):
        sections["assume"]["layout"] = tuple(shapes)
    for choice in [*mapping.of_side_tables, *_roles(layouts)]:
        sections[choice.section][choice.keys[0]] = choice.values
    for choice in (choice for doubt in doubts for choice in doubt.choices):
        entries = sections[choice.section]
        spellings = {key_of(name): name for name in entries}
        for name in choice.keys:
            if choice.values != (ABSENT,):
                entries[spellings.get(key_of(name), name)] = (OPEN,)
    return sections


def is_complete(layouts: list[Layout], doubts: list[Doubt]) -> bool:
    """Whether the columns are known, which they are not while the header or a sheet is open."""
    choices = [choice for doubt in doubts for choice in doubt.choices]
    is_open = any(each.section == "sheets" or each.keys == ("header",) for each in choices)
    return bool(layouts) and not is_open and all(layout.shape != OPEN for layout in layouts)


def _roles(layouts: list[Layout]) -> Iterable[Choice]:
    """Yield the role of each column and each row that is no offer, by sheet where they differ."""
    found = [(layout, *entry) for layout in layouts for entry in layout.saved_roles()]
    kinds = Counter(entry[:2] for entry in {entry[1:] for entry in found})
    for layout, section, name, role in found:
        prefix = layout.sheet.grid.prefix if kinds[section, name] > 1 else ""
        yield Choice(section, (prefix + name.removeprefix(prefix),), (role,))


def head_lines(layouts: list[Layout], doubts: list[Doubt]) -> list[str]:
    """What a mapping's file says before its sections."""
    return [f"format = {FORMAT}", f"complete = {json.dumps(is_complete(layouts, doubts))}"]


def mapping_text(mapping: TableMapping, layouts: list[Layout], doubts: list[Doubt]) -> str:
    """The file that says what is known, and lists the choices where it is open."""
    comments: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for doubt in doubts:
        for choice in doubt.choices:
            for name in choice.keys:
                own = comments[choice.section, key_of(name)]
                own[f"{doubt.question.cause}:"] = None
                own[f"  {_value(choice.section, choice.values)}: {choice.meaning}"] = None
    lines = head_lines(layouts, doubts)
    for section, entries in known_sections(mapping, layouts, doubts).items():
        lines += ["", f"[{section}]"] if entries else []
        for name, values in entries.items():
            lines += [f"# {printable(comment)}" for comment in comments[section, key_of(name)]]
            lines.append(f"{_string(name)} = {_value(section, values)}")
    return "\n".join(lines) + "\n"


def _value(section: str, values: tuple[str, ...]) -> str:
    if section in ("columns", "rows"):
        return _string(values[0].replace("_", "-"))
    return _string(values[0]) if len(values) == 1 else f"[{', '.join(map(_string, values))}]"


def _string(text: str) -> str:
    """Quote a text for TOML, whose strings are JSON's but for one control character."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")

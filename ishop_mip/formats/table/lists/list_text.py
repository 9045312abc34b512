"""Shopping lists that are no tables: plain lines, and decks of Arena, Moxfield or Archidekt."""

import re

from ishop_mip.formats.table.lists.spellings import as_offered
from ishop_mip.formats.table.lists.wishes import Wish, WishList
from ishop_mip.formats.table.mapping import TableMapping
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import key_of, text_of
from ishop_mip.formats.table.source.grid import Grid

_COUNT_FIRST = re.compile(r"(?P<count>[0-9]{1,9}) ?[xX×]? (?P<name>.+)")
_COUNT_LAST = re.compile(r"(?P<name>.+?)(?: [xX×] ?| ?[,;] ?)(?P<count>[0-9]{1,9})")
_BULLET = re.compile(r"^(?:[-*•] (?:\[[ xX]\] )?|SB: ?)")
_SET_LAST = re.compile(r"(?P<name>.+?) [(\[](?P<set>[A-Za-z0-9_]{2,6})[)\]](?: [\w★-]{1,10})?")
# Archidekt's ^labels^ and [categories], Moxfield's #tags, and the *F* or *E* of a foil in both.
_MARK = re.compile(
    r" (?:\^[^^]*\^|\[(?![A-Z0-9_]{2,6}\])[^\]]*\]"
    r"|# .*|#[^\s\d]\S*|\*(?P<finish>\w{1,4})\*)$"
)
_FINISHES = {"F": "foil", "E": "etched"}
_BARE_SET = re.compile(r"(?P<name>.+) (?P<set>[A-Z][A-Z0-9-]{1,5}) [A-Z]{0,4}[0-9]{1,4}")
_SET_FIRST = re.compile(r"\[(?P<set>[A-Za-z0-9_]{2,6})(?::\w+)?\] (?P<name>.+)")
_OUTSIDE_DECK = re.compile(r"\[(Maybeboard|[^\]]*\{noDeck\})")
_COMMENT = ("//", "#")
_SECTION = re.compile(r"[/# ]*+(?P<word>[^\W\d][\w ]*?)(?: ?[(\[][0-9]+[)\]]|: ?[0-9]*)?")
_SECTIONS = words.phrases(
    "deck, decklist, main, main deck, maindeck, mainboard, sideboard, side, extra, extra deck, "
    "commander, companion, creature, creatures, land, lands, instant, instants, sorcery, "
    "sorceries, artifact, artifacts, enchantment, enchantments, planeswalker, planeswalkers, "
    "about, considering, "
    "spells, other spells, tokens, pokemon, trainer, energy, total cards, maybeboard, "
    "maybe, maybe board"
)


def read_lines(grid: Grid, text: str, offered: set[str], mapping: TableMapping) -> WishList:
    """Read a wish from each line.

    `offered` holds the keys of the products' names: "7 Wonders" is not seven of anything.
    """
    found = WishList(grid, [], form="deck")
    headings = []
    is_skipping = False
    for row, raw in enumerate(text.split("\n")):
        if not (line := _BULLET.sub("", text_of(raw[:1000]))):
            continue
        is_ticked = raw.lstrip("-*• ").lower().startswith("[x]")
        question = grid.error("this line is ticked", row)
        if is_ticked and mapping.settle("ticked", question) == "bought":
            continue
        is_offered = key_of(line) in offered
        if not is_offered and _is_heading(line):
            # Under About, Arena writes the deck's name.
            is_skipping = bool(re.search(r"maybe|^\W*(about|considering)\b", line.casefold()))
            headings.append(f"{line!r} and what is under it" if is_skipping else repr(line))
        elif not is_offered and line.startswith(_COMMENT):
            headings.append(repr(line))
        elif not is_offered and _OUTSIDE_DECK.search(line) and "[Sideboard" not in line:
            headings.append(repr(line.partition(" [")[0]))
        elif not is_skipping or (line[0].isdigit() and "about" in headings[-1].casefold()):
            found.wishes.append(_wish(line, row, offered))
    if headings:
        found.remarks.append(f"Left out of the list: {', '.join(headings[:8])}.")
    return found


def _is_heading(line: str) -> bool:
    """Whether a line heads a section. A comment only does if it names one."""
    if (section := _SECTION.fullmatch(line)) and words.folded(section["word"]) in _SECTIONS:
        return True
    return line.endswith(":") and not (line[0].isdigit() or line.startswith(_COMMENT))


def _wish(line: str, row: int, offered: set[str]) -> Wish:
    name = line.strip('"')
    quantity = 1
    attributes = {}
    found = _COUNT_FIRST.fullmatch(line) or _COUNT_LAST.fullmatch(line)
    if found and key_of(name) not in offered:
        name = found["name"].strip('"')
        quantity = int(found["count"])
    finish = None
    while key_of(name) not in offered and (found := _MARK.search(name)):
        name = name[: found.start()]
        finish = _FINISHES.get(found["finish"], finish)
    found = _SET_LAST.fullmatch(name) or _SET_FIRST.fullmatch(name)
    if found and key_of(name) not in offered:
        name = found["name"]
        attributes = {"set": found["set"]}
    found = _BARE_SET.fullmatch(name)
    if found and key_of(name) not in offered and key_of(found["name"]) in offered:
        name = found["name"]
        attributes = {"set": found["set"]}
    if finish:
        attributes["foil"] = finish
    return Wish(as_offered(name, offered), quantity, row, attributes)

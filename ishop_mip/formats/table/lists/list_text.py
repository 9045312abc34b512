"""Shopping lists that are no tables: plain text, deck lists and BrickLink's wanted lists."""

import re
from typing import Any

from ishop_mip.errors import InputError, located
from ishop_mip.formats.table.lists.wishes import Wish, WishList
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import key_of, text_of
from ishop_mip.formats.table.source.grid import Grid
from ishop_mip.problem import money

_COUNT_FIRST = re.compile(r"(?P<count>[0-9]{1,9}) ?[xX×]? (?P<name>.+)")
_COUNT_LAST = re.compile(r"(?P<name>.+?)(?: [xX×] ?| ?[,;] ?)(?P<count>[0-9]{1,9})")
_BULLET = re.compile(r"^(?:[-*•] (?:\[[ x]\] )?|SB: ?)")
_SET_LAST = re.compile(
    r"(?P<name>.+?) [(\[](?P<set>[A-Za-z0-9_]{2,6})[)\]](?: [\w★-]{1,10})?(?: \*\w\*)?"
)
_BARE_SET = re.compile(r"(?P<name>.+) (?P<set>[A-Z][A-Z0-9-]{1,5}) [A-Z]{0,4}[0-9]{1,4}")
_SET_FIRST = re.compile(r"\[(?P<set>[A-Za-z0-9_]{2,6})(?::\w+)?\] (?P<name>.+)")
_HEADING = re.compile(
    r"(?://|#).*|[^0-9].*:|(?P<word>[^\W\d][\w ]*?)(?: ?[(\[][0-9]+[)\]]|: ?[0-9]+)?"
)
_SECTIONS = words.phrases(
    "deck, decklist, main, main deck, maindeck, mainboard, sideboard, side, extra, extra deck, "
    "commander, companion, creature, creatures, land, lands, instant, instants, sorcery, "
    "sorceries, artifact, artifacts, enchantment, enchantments, planeswalker, planeswalkers, "
    "spells, other spells, tokens, pokemon, trainer, energy, total cards, maybeboard"
)
# BrickLink's numbers for its commonest colours.
_COLOURS = {
    **{"1": "White", "2": "Tan", "3": "Yellow", "4": "Orange", "5": "Red", "6": "Green"},
    **{"7": "Blue", "8": "Brown", "9": "Light Gray", "10": "Dark Gray", "11": "Black"},
    **{"12": "Trans-Clear", "34": "Lime", "59": "Dark Red", "63": "Dark Blue", "69": "Dark Tan"},
    **{"80": "Dark Green", "85": "Dark Bluish Gray", "86": "Light Bluish Gray"},
    "88": "Reddish Brown",
}


def read_lines(grid: Grid, text: str, offered: set[str]) -> WishList:
    """`offered` holds the keys of the products' names: "7 Wonders" is not seven of anything."""
    found, headings, is_skipping = WishList(grid, []), [], False
    for row, raw in enumerate(text.split("\n")):
        if not (line := _BULLET.sub("", text_of(raw[:1000]))):
            continue
        if key_of(line) not in offered and _is_heading(line):
            is_skipping = "maybe" in line.casefold()
            headings.append(repr(line) + " and what is under it" * is_skipping)
        elif not is_skipping:
            found.wishes.append(_wish(line, row, offered))
    if headings:
        found.remarks.append(f"Left out of the list: {', '.join(headings[:8])}.")
    return found


def _is_heading(line: str) -> bool:
    heading = _HEADING.fullmatch(line)
    return bool(heading and (not heading["word"] or words.folded(heading["word"]) in _SECTIONS))


def _wish(line: str, row: int, offered: set[str]) -> Wish:
    name, quantity, attributes = line.strip('"'), 1, {}
    if key_of(name) not in offered and (
        found := _COUNT_FIRST.fullmatch(line) or _COUNT_LAST.fullmatch(line)
    ):
        name, quantity = found["name"].strip('"'), int(found["count"])
    if key_of(name) not in offered and (
        found := _SET_LAST.fullmatch(name) or _SET_FIRST.fullmatch(name)
    ):
        name, attributes = found["name"], {"set": found["set"]}
    found = _BARE_SET.fullmatch(name)
    if found and key_of(name) not in offered and key_of(found["name"]) in offered:
        name, attributes = found["name"], {"set": found["set"]}
    return Wish(name, quantity, row, attributes)


def is_wanted_list(text: str) -> bool:
    return text.lstrip().startswith("<") and "<INVENTORY" in text[:2000].upper()


def read_wanted_list(grid: Grid, text: str, colours: set[str]) -> WishList:
    """`colours` are the offers': BrickLink's numbers become names if the offers use names."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import ParseError, fromstring

    try:
        root = fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except (ParseError, DefusedXmlException) as error:
        raise grid.error(f"not a readable wanted list: {error}") from None
    found, by_name = WishList(grid, []), not all(colour.isdigit() for colour in colours if colour)
    for row, item in enumerate(root):
        with located(f"item {row + 1}", grid.file):
            found.wishes.append(
                _item({tag.tag.upper(): text_of(tag.text or "") for tag in item}, row, by_name)
            )
    return found


def _item(tags: dict[str, Any], row: int, by_name: bool) -> Wish:
    if not tags.get("ITEMID"):
        raise InputError("it has no ITEMID")
    # BrickLink writes -1 for "not set", and 0 for any colour.
    tags = {t: text for t, text in tags.items() if t == "ITEMID" or text[:1] not in ("", "-")}
    wanted = money.to_count(tags.get("MINQTY", tags.get("QTY", 1)))
    wish = Wish(tags["ITEMID"], max(0, wanted - money.to_count(tags.get("QTYFILLED", 0))), row)
    if (colour := tags.get("COLOR", "0")) != "0":
        if by_name and colour not in _COLOURS:
            raise InputError(
                f"the offers name their colours, and that of number {colour} is not "
                "known; give the offers BrickLink's numbers"
            )
        wish.attributes["colour"] = _COLOURS[colour] if by_name else colour
    wish.condition = "new" if tags.get("CONDITION") == "N" else ""
    wish.max_micros = money.to_micros(money.to_amount(tags.get("MAXPRICE", 0))) or None
    return wish

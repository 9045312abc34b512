"""BrickLink's wanted lists and inventories, and its codes for types of item."""

import re

from ishop_mip.errors import InputError, located
from ishop_mip.formats.table.lists.colours import COLOURS, FORMER_NAMES
from ishop_mip.formats.table.lists.spellings import ITEM_TYPES, plain_value
from ishop_mip.formats.table.lists.wishes import Wish, WishList
from ishop_mip.formats.table.mapping import TableMapping
from ishop_mip.formats.table.parse.cells import key_of, text_of
from ishop_mip.formats.table.parse.conditions import ONLY_USED
from ishop_mip.formats.table.source.grid import Grid
from ishop_mip.problem import money

Tags = dict[str, str]


def is_wanted_list(text: str) -> bool:
    return text.lstrip().startswith("<") and "<INVENTORY" in text[:2000].upper()


def read_wanted_list(grid: Grid, text: str, colours: set[str], mapping: TableMapping) -> WishList:
    """Read BrickLink's XML. `colours` are those that the offers state."""
    items = []
    for row, tags in enumerate(_items(grid, text)):
        with located(f"item {row + 1}", grid.file):
            wish = _wish(tags, row)
            if (number := tags.get("COLOR", "0")) != "0":
                wish.attributes["colour"] = _colour(number, colours, mapping, grid)
        items.append((wish, tags))
    found = WishList(grid, [wish for wish, tags in items if not _stands_in(tags)], form="bricklink")
    _add_alternates(found, items)
    return found


def _items(grid: Grid, text: str) -> list[Tags]:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import ParseError, fromstring

    try:
        root = fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except (ParseError, DefusedXmlException) as error:
        raise grid.error(f"not a readable wanted list: {error}") from None
    items = [{tag.tag.upper(): text_of(tag.text or "") for tag in item} for item in root]
    # BrickLink writes -1 for "not set".
    return [
        {tag: text for tag, text in tags.items() if tag == "ITEMID" or text[:1] not in ("", "-")}
        for tags in items
    ]


def _wish(tags: Tags, row: int) -> Wish:
    if not tags.get("ITEMID"):
        raise InputError("it has no ITEMID")
    wish = Wish(tags["ITEMID"], money.to_count(tags.get("MINQTY", tags.get("QTY", 1))), row)
    wish.filled = money.to_count(tags.get("QTYFILLED", 0))
    if "ITEMTYPE" in tags:
        wish.attributes["item_type"] = tags["ITEMTYPE"]
    wish.condition = {"N": "new", "U": ONLY_USED}.get(tags.get("CONDITION", "X"), "")
    wish.max_micros = money.to_micros(money.to_amount(tags.get("MAXPRICE", 0))) or None
    return wish


def _colour(number: str, offered: set[str], mapping: TableMapping, grid: Grid) -> str:
    """A colour's name if the offers use names, and otherwise its number."""
    names = {key_of(colour) for colour in offered if colour and not colour.isdigit()}
    if not names:
        return number
    if number not in COLOURS:
        raise InputError(
            f"the offers name their colours, and that of number {number} is not known; "
            "give the offers BrickLink's numbers"
        )
    name = COLOURS[number]
    former = FORMER_NAMES.get(number)
    if former and key_of(former) in names and key_of(name) not in names:
        question = grid.error(f"colour {number} is {name}, which was called {former} until 2023")
        if mapping.settle("colours", question) == "former":
            return former
    return name


def _stands_in(tags: Tags) -> bool:
    """Whether an item is an alternate of another, or a counterpart made of others."""
    return "Y" in (tags.get("ALTERNATE", "").upper(), tags.get("COUNTERPART", "").upper())


def _add_alternates(found: WishList, items: list[tuple[Wish, Tags]]) -> None:
    """Let an alternate do as well, where it replaces one item piece for piece."""
    matches: dict[tuple[str, bool], list[Wish]] = {}
    for wish, tags in items:
        if tags.get("MATCHID", "0") != "0" and tags.get("COUNTERPART", "").upper() != "Y":
            matches.setdefault((tags["MATCHID"], _stands_in(tags)), []).append(wish)
    left_out = len(items) - len(found.wishes)
    for (match, stands_in), alternates in matches.items():
        regular = matches.get((match, False), [])
        is_pair = stands_in and len(regular) == len(alternates) == 1
        if is_pair and regular[0].quantity == alternates[0].quantity:
            regular[0].others.append(alternates[0])
            left_out -= 1
    if left_out:
        found.remarks.append(f"Left out of the list: {left_out} of its alternates or counterparts.")


def tags_of(article: dict[str, str], quantity: int) -> Tags:
    """The entry of a wanted list for an article, which is described by roles."""
    kind = key_of(article.get("item_type", "p")).replace("_", " ")
    tags = {"ITEMTYPE": ITEM_TYPES.get(kind, kind).upper(), "ITEMID": article["product"]}
    numbers = {
        plain_value("colour", name): n for n, name in (*FORMER_NAMES.items(), *COLOURS.items())
    }
    colour = article.get("colour", "")
    if number := colour if colour.isdigit() else numbers.get(plain_value("colour", colour)):
        tags["COLOR"] = number
    tags["MINQTY"] = str(quantity)
    if condition := key_of(article.get("condition", "")):
        tags["CONDITION"] = "N" if condition in ("n", "new") else "U"
    return tags

"""BrickLink's wanted lists, and its codes for colours and types of item."""

import re

from ishop_mip.errors import InputError, located
from ishop_mip.formats.table.lists.conditions import ONLY_USED
from ishop_mip.formats.table.lists.wishes import Wish, WishList
from ishop_mip.formats.table.parse.cells import text_of
from ishop_mip.formats.table.source.grid import Grid
from ishop_mip.problem import money

_COLOURS = (
    "1 White, 2 Tan, 3 Yellow, 4 Orange, 5 Red, 6 Green, 7 Blue, 8 Brown, 9 Light Gray, "
    "10 Dark Gray, 11 Black, 12 Trans-Clear, 14 Trans-Dark Blue, 15 Trans-Light Blue, "
    "17 Trans-Red, 19 Trans-Yellow, 20 Trans-Green, 23 Pink, 24 Purple, 25 Salmon, 27 Rust, "
    "28 Nougat, 31 Medium Orange, 33 Light Yellow, 34 Lime, 36 Bright Green, 37 Medium Green, "
    "39 Dark Turquoise, 42 Medium Blue, 43 Violet, 47 Dark Pink, 48 Sand Green, "
    "49 Very Light Gray, 55 Sand Blue, 58 Sand Red, 59 Dark Red, 63 Dark Blue, 68 Dark Orange, "
    "69 Dark Tan, 71 Magenta, 72 Maersk Blue, 77 Pearl Dark Gray, 80 Dark Green, "
    "85 Dark Bluish Gray, 86 Light Bluish Gray, 87 Sky Blue, 88 Reddish Brown, 89 Dark Purple, "
    "90 Light Nougat, 95 Flat Silver, 98 Trans-Orange, 99 Very Light Bluish Gray, "
    "103 Bright Light Yellow, 104 Bright Pink, 105 Bright Light Blue, 110 Bright Light Orange, "
    "115 Pearl Gold, 120 Dark Brown, 150 Medium Nougat, 152 Light Aqua, 153 Dark Azure, "
    "154 Lavender, 155 Olive Green, 156 Medium Azure, 157 Medium Lavender, 158 Yellowish Green, "
    "167 Reddish Orange, 220 Coral, 236 Neon Yellow"
)
COLOURS = dict(entry.split(" ", 1) for entry in _COLOURS.split(", "))
ITEM_TYPES = {"part": "p", "set": "s", "minifig": "m", "minifigure": "m", "book": "b", "gear": "g"}
ITEM_TYPES |= {"catalog": "c", "instruction": "i", "instructions": "i", "original box": "o"}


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
    found = WishList(grid, [])
    by_name = not all(colour.isdigit() for colour in colours if colour)
    for row, item in enumerate(root):
        with located(f"item {row + 1}", grid.file):
            found.wishes.append(
                _item({tag.tag.upper(): text_of(tag.text or "") for tag in item}, row, by_name)
            )
    return found


def _item(tags: dict[str, str], row: int, by_name: bool) -> Wish:
    if not tags.get("ITEMID"):
        raise InputError("it has no ITEMID")
    # BrickLink writes -1 for "not set", and 0 for any colour.
    tags = {t: text for t, text in tags.items() if t == "ITEMID" or text[:1] not in ("", "-")}
    wanted = money.to_count(tags.get("MINQTY", tags.get("QTY", 1)))
    wish = Wish(tags["ITEMID"], max(0, wanted - money.to_count(tags.get("QTYFILLED", 0))), row)
    if (colour := tags.get("COLOR", "0")) != "0":
        if by_name and colour not in COLOURS:
            raise InputError(
                f"the offers name their colours, and that of number {colour} is not "
                "known; give the offers BrickLink's numbers"
            )
        wish.attributes["colour"] = COLOURS[colour] if by_name else colour
    wish.attributes |= {"item_type": tags["ITEMTYPE"]} if "ITEMTYPE" in tags else {}
    wish.condition = {"N": "new", "U": ONLY_USED}.get(tags.get("CONDITION", "X"), "")
    wish.max_micros = money.to_micros(money.to_amount(tags.get("MAXPRICE", 0))) or None
    return wish

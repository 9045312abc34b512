"""Find the header of a table of offers. It may be two rows: stores above repeated names."""

from collections import Counter
from dataclasses import replace

from ishop_mip.formats.doubts import Doubt, assuming
from ishop_mip.formats.table.mapping import TableMapping
from ishop_mip.formats.table.parse.cells import Cell, key_of, looks_numeric, text_of
from ishop_mip.formats.table.parse.headers import Header, kinds_in, parse_header
from ishop_mip.formats.table.sheet import Sheet, top_rows
from ishop_mip.formats.table.source.grid import Grid

_CORE = {"product", "store", "price"}
_ROWS_ABOVE = 8  # a bidder's address may stand between its name and the header
_NOT_FOUND = "no header found, such as product, store and price (for another format, use --format)"


def find_sheet(grid: Grid, mapping: TableMapping) -> Sheet:
    if (row := _header_row(grid, mapping)) < 0:
        return Sheet(grid, row, mapping, [parse_header("")] * max(map(len, grid.rows)))
    width = max(len(cells) for cells in grid.rows[max(0, row - 1) : row + 1])
    texts = [text_of(cell) for cell in grid.rows[row]] + [""] * (width - len(grid.rows[row]))
    headers = _under_owners(grid, row, texts)
    is_repeated = (
        row and not headers and "store" not in kinds_in(texts) and not mapping.has("columns")
    )
    if is_repeated and "price" in kinds_in(texts[start] for start, _ in _spans(texts, [])):
        cause = "the header repeats itself, but no row above it names a store for each repeat"
        raise grid.error(
            f"{cause}; add one, or name the prices with --column store-prices=LETTER", row
        )
    return Sheet(
        grid, row, mapping, headers or list(map(parse_header, texts[: len(grid.rows[row])]))
    )


def stated_kinds(row: list[Cell], mapping: TableMapping) -> set[str]:
    """The roles that the words of a row would have as headers."""
    texts = [text_of(cell) for cell in row[:200]]
    entries = (mapping.entries.get(("columns", key_of(text))) for text in texts if len(text) > 1)
    return kinds_in(texts) | {entry.values[0] for entry in entries if entry}


def _header_row(grid: Grid, mapping: TableMapping) -> int:
    """The row with the known names, or else the first that is as wide as the table; or -1."""
    if stated := mapping.assumes("header"):
        if int(stated) and (int(stated) > len(grid.rows) or not grid.rows[int(stated) - 1]):
            raise grid.error(f"there is no row {stated} to be the header")
        return int(stated) - 1
    rows = top_rows(grid)
    best = None
    most = 1
    named_width = 0  # of the rows so far that could be the header, by their words alone
    for position, row in rows:
        known = len(stated_kinds(row, mapping) & _CORE)
        has_numbers = any(map(looks_numeric, row))
        width = sum(bool(text_of(cell)) for cell in row)
        is_data = has_numbers and (best is not None or width <= named_width)
        if known > most and not is_data:
            best = position
            most = known
        if known and not has_numbers:
            named_width = max(named_width, width)
        if most == len(_CORE) or (best is not None and sum(map(looks_numeric, row)) > 1):
            break
    best = _first_of_full_width(rows, mapping) if best is None else best
    if best is None and not mapping.has("columns"):
        choice = assuming("header", 0, "there is none")
        mapping.doubts.append(
            Doubt(
                grid.error(_NOT_FOUND, rows[0][0]),
                [choice, assuming("header", rows[0][0] + 1, "this is it")],
            )
        )
    return -1 if best is None else best


def _first_of_full_width(rows: list[tuple[int, list[Cell]]], mapping: TableMapping) -> int | None:
    widths = [max(c for c, cell in enumerate(row) if text_of(cell)) for _, row in rows]
    for index, ((position, row), width) in enumerate(zip(rows, widths, strict=True)):
        is_data = any(map(looks_numeric, row)) and width == max(widths)
        is_named = stated_kinds(row, mapping) & {"product", "store"}
        if width and (is_named or (width == max(widths) and not is_data)):
            below = rows[index + 1 : index + 2]
            return below[0][0] if below and _is_second_header(below[0][1]) else position
        if is_data and (index + 1 == len(rows) or _has_numbers(row, rows[index + 1][1])):
            break
    return None


def _has_numbers(row: list[Cell], following: list[Cell]) -> bool:
    return bool(text_of(row[0])) or not _is_second_header(following)


def _is_second_header(row: list[Cell]) -> bool:
    texts = [text for cell in row if (text := text_of(cell))]
    if any(map(looks_numeric, texts)) or len(set(texts)) == len(texts):
        return False
    repeated = [text for text, count in Counter(texts).items() if count > 1]
    return len(repeated) > 1 or "price" in kinds_in(repeated)


def _under_owners(grid: Grid, row: int, texts: list[str]) -> list[Header] | None:
    above = [
        (position, [text_of(cell) for cell in cells] + [""] * len(texts))
        for position, cells in enumerate(grid.rows[:row])
        if position >= row - _ROWS_ABOVE
    ]
    spans = _spans(texts, [cells for _, cells in above])
    named = [
        (position, names)
        for position, cells in above
        if spans and (names := _owners([cells[start:end] for start, end in spans]))
    ]
    if not named:
        return None
    # Of several rows, the one with a name for every store, and of those the top one.
    _, names = max(named, key=lambda entry: (sum(map(bool, entry[1])), -entry[0]))
    headers = [parse_header(text or above[-1][1][c]) for c, text in enumerate(texts)]
    for (start, end), name in zip(spans, names, strict=True):
        owner = parse_header(name)
        if name:
            for c in range(start, end):
                own = parse_header(texts[c])
                headers[c] = replace(
                    own,
                    text=f"{name} {texts[c]}".strip(),
                    kind=own.whole_kind or "unnamed",
                    rank=own.rank or 99,
                    owner=name,
                    currency=own.currency or owner.currency,
                    marks=own.marks | owner.marks | {"under owner"},
                )
    return headers


def _spans(texts: list[str], above: list[list[str]]) -> list[tuple[int, int]]:
    """The columns of each repeat. It begins with a repeated name, if possible under a store's."""
    keys = [key_of(text) for text in texts]
    uses = Counter(filter(None, keys))
    most = max(uses.values(), default=0)
    repeats = [
        [c for c, other in enumerate(keys) if other == key]
        for key, n in uses.items()
        if n >= max(2, most - 1)
    ]
    if not repeats:
        return []
    starts = max(
        repeats,
        key=lambda cs: (
            any(all(row[c] and not looks_numeric(row[c]) for c in cs) for row in above),
            len(cs),
        ),
    )
    ends = [*starts[1:], min(len(keys), 2 * starts[-1] - starts[-2])]
    return list(zip(starts, ends, strict=True))


def _owners(spans: list[list[str]]) -> list[str] | None:
    names = [next((t for t in span if t and not looks_numeric(t)), "") for span in spans]
    given = list(filter(None, names))
    return names if len(set(given)) == len(given) >= max(2, len(names) - 1) else None

"""The largest inputs that ishop accepts. docs/limits.md lists them for users."""

from ishop_mip.errors import InputError

FILE_BYTES = 256 * 2**20
UNPACKED_WORKBOOK_BYTES = 512 * 2**20
TABLE_CELLS = 30_000_000
NUMBER_CHARACTERS = 64

PRODUCTS = 1_000_000
STORES = 1_000_000
OFFERS = 20_000_000
TERMS = 100  # tiers of a discount, bands or coupons of a store, breaks of an offer
BUNDLES = 100_000
CONTENTS = 1_000  # of a bundle
CURRENCIES = 500
SIDE_CONSTRAINTS = 200_000
OWN_VARIABLES = 200_000
SIDE_TERMS = 10_000_000  # of all side constraints and the objective together

AMOUNT = 10**9
QUANTITY = 10**9
COEFFICIENT = 10**15  # every number of a variant is nearer to zero than this
# Up to here a float holds every whole number, and sums stay far below the end of an int64.
TOTAL_UNITS = 2**53


def require_at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} are over the limit of {limit:,}")


def require_size(products: int, stores: int, offers: int) -> None:
    require_at_most(products, PRODUCTS, "products")
    require_at_most(stores, STORES, "stores")
    require_at_most(offers, OFFERS, "offers")

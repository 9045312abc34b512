"""How long counted work takes, in seconds on a usual machine.

The hybrid shares its time by counted work and not by the clock, so that a seed gives one plan. Only
the ratios between these figures matter.
"""

SEARCH_LOOK = 2.4e-8  # the search looks at an offer
SWAP_LOOK = 1.2e-8  # the search of a flat market does
TRIM = 1e-3
BOUND_LOOK = 3e-9  # the Lagrangian bound looks at a line
MATRIX_CELL = 1e-10  # the bound of a flat market looks at a cell
NODE = 8e-5  # handling a node of a tree outside the kernels
MIP_CALL = 1e-2
MIP_STEP = 1.5e-4  # HiGHS gets from one look at its caller to the next
LP_CALL = 1.2e-3
LP_ENTRY = 1e-6  # setting up one coefficient of an LP
LP_PIVOT = 1e-5
LP_PIVOT_ROW = 2e-9  # one row's part in a pivot,
LP_PIVOT_LIMITED_ROW = 2e-8  # and in an LP with limits on orders, whose bases are denser
LP_PIVOT_CONTENT = 5e-9  # the part of each product in a bundle, as those fill the bases in

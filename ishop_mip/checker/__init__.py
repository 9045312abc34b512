"""Checks a certificate of optimality against an instance file, in whole numbers only.

This folder needs nothing but Python's standard library, and can be copied and run on its own. Read
it in this order: `terms`, `pricing`, `document`, `published`, `variant`, `instance`, `tariff`,
`region`, `store_value`, `bound`, `proof`. The page "The certificate format" of the manual gives the
argument for each step.
"""

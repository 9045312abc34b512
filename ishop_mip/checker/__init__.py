"""Checks a certificate of optimality against an instance file, in whole numbers only.

This folder needs nothing but Python's standard library, and can be copied and run on its own. Read
it in this order: `terms`, `pricing`, `instance`, `tariff`, `region`, `bound`, `proof`. The page
"Certificates" of the manual gives the format, and the argument for each step.
"""

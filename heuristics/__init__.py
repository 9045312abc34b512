"""Search methods over flat arrays. Nothing here knows about files, names or exact money.

Users reach them through `ishop_mip.solve`; only `parameters` and `operators` are public.
"""

"""Where a study's calls run: in local processes, or on a Dask cluster."""

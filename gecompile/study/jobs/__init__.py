"""Jobs run on local processes or a Dask cluster.

Jobs and replies are JSON text. Workers only compute: the command itself writes every result.
"""

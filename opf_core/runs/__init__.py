"""Independent tasks on one executor: this process, local processes, or a Dask cluster."""

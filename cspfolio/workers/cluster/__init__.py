"""Workers on a Dask cluster.

The client has one connection to each Dask worker. It passes through the scheduler (`tunnel`),
which may be all that the client can reach, and ends at a `relay`, which runs worker processes
for as long as the connection is open. Tasks, actors and queues are not used: they cost more for
each message, and do not stop a search when its client is killed.
"""

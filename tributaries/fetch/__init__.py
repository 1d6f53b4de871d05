"""Public data for a first study, saved as the ordinary files that the other commands read.

running.py    the way in: every source in turn, each failing alone
request.py    what is asked for, checked before anything is downloaded
summary.py    what the commands print
services.py   the table of addresses, and a user's changes to it
client.py     one download: its retries, its size limit, and resuming it
store.py      the folder and its manifest: what to keep, and what to download again
session.py    those three, as each source is given them
grids.py      writing and checking rasters
area.py       the outlets, and boxes on the map
chain.py      the commands that lead from the downloads to a report
probes.py     one small request to each service, to see that it still answers

Each other module is one source of data.
"""

"""Pages that need no server: a session is recorded, and assets/published/replay.js plays it back.

watching.py   what a session has drawn, as named parts
recording.py  those parts at the stops of one or two sliders, within a budget
pruning.py    the recorded HTML, less all that only a server could answer
files.py      what a published file holds
view.py       one view as a file
site.py       the lessons as a folder
"""

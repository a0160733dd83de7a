"""Pages that need no server: a session is recorded, and assets/published/replay.js plays it back.

watching.py   what a session has drawn, as named parts
recording.py  those parts at the stops of one or two sliders, within a budget
pruning.py    the recorded HTML, less all that only a server could answer
files.py      one view as a file, and the lessons as a site
"""

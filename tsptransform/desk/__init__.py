"""The desk: one warehouse's set-up and days, in a browser on this machine.

It is a front end on the calls that the command line uses. Flask renders the pages, waitress serves
them, and one small script sends their forms. All state lies in a folder of ordinary files, where
each action adds a step and changes no earlier one. So a reload or a restart has nothing to lose,
and undoing a step only points back to the one before.
"""

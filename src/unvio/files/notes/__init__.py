"""unvio's notes: what a format has no place for, where other programs pass over it.

Notes hold only what a plain reading of the file would not give, so a write may need none. Each
says what it expects the file to show, and if another program has changed that, the file wins.
"""

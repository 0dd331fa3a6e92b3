"""Where searches run: in this process or in a child, behind one protocol of turns and reports."""

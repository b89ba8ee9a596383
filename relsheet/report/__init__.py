"""Putting a calculation into words: the note, the audit record, and how numbers are shown."""

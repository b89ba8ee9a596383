"""Workbooks in and out. The user's file is read as a package of parts, and only ever added to."""

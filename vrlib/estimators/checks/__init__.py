"""The errors and warnings of single techniques. Those that all share are in `guard`.

A function named ``require_...`` raises an error, ``guard_...`` gives a warning, and ``doubt_...``
returns the reason for one, or "".
"""

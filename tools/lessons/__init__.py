"""Read, run and refresh the lessons, and hold them to their form."""

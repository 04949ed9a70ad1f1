"""A package, or another of the same name that some dependency installs would be found first."""

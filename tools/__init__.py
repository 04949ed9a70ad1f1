"""The commands and Sphinx extensions that build and verify the book. They are not installed."""

"""Lessons as programs: read their parameters, set their style, and collect their results."""

from vrlib.lesson.parameters import flag, number, one_of, require, several, whole
from vrlib.lesson.results import collect
from vrlib.lesson.session import start

__all__ = ["collect", "flag", "number", "one_of", "require", "several", "start", "whole"]

"""The first step of every lesson: read its parameters, and set up how results are shown."""

from vrlib.lesson.parameters import flag, number, one_of, require, several, whole
from vrlib.lesson.session import start

__all__ = ["flag", "number", "one_of", "require", "several", "start", "whole"]

"""File the contents of a platform's zip where nbgrader looks for them.

`nbgrader zip_collect` is not used, since one student with two files stops it for everyone.
"""

import re
import shutil
import zlib
from collections import defaultdict
from collections.abc import Container
from pathlib import Path
from urllib.parse import quote
from zipfile import BadZipFile, ZipFile

from tools.marking.platforms import Person, Platform

_CLUTTER = re.compile(r"(^|/)(__MACOSX|\.DS_Store|\.ipynb_checkpoints)")
_LONGEST_NAME = 100  # file systems limit the length of a name


def folder_name(text: str) -> str:
    """Text with escapes for what a file's name cannot hold, or nbgrader would take as a pattern."""
    return re.sub(r'[\x00-\x1f%/\\:*?"<>|\[\]]', lambda found: quote(found[0], safe=""), text)


def _free_name(given: str, taken: Container[str]) -> str:
    """A name for a student's file that is safe, is not hidden, and is not yet taken."""
    shortened = folder_name(given)[-_LONGEST_NAME:]
    name = shortened.lstrip(".") or "unnamed"
    while name in taken:
        name = f"another {name}"
    return name


def _contents(folder: Path) -> dict[str, bytes]:
    return {file.name: file.read_bytes() for file in folder.glob("*")}


def _file_away(course: Path, student: str, problem_set: str, files: dict[str, bytes]) -> None:
    """Work that was collected before is left alone, since the instructor may have corrected it."""
    downloaded = course / "downloaded" / folder_name(student) / problem_set
    submitted = course / "submitted" / folder_name(student) / problem_set
    if submitted.exists() and _contents(downloaded) == files:
        return
    for folder in (downloaded, submitted):
        if folder.exists():
            shutil.rmtree(folder)
        folder.mkdir(parents=True)
        for name, data in files.items():
            (folder / name).write_bytes(data)


def collect(
    archive: Path, course: Path, problem_set: str, platform: Platform, people: dict[str, Person]
) -> list[str]:
    """Unpack each student's files, and return a line about each file that could not be placed."""
    work: dict[str, dict[str, bytes]] = defaultdict(dict)
    strays = []
    with ZipFile(archive) as opened:
        for entry in opened.infolist():
            path = entry.filename
            if entry.is_dir() or _CLUTTER.search(path):
                continue
            match = platform.file_name.search(path)
            person = people.get(match["key"]) if match else None
            if not match or not person:
                strays.append(f"{path} belongs to no one on the list")
            elif not person.student:
                strays.append(f"{path} is from {person.name}, who has no ID on the list")
            else:
                name = _free_name(path[match.end() :], taken=work[person.student])
                try:
                    work[person.student][name] = opened.read(entry)
                except (BadZipFile, zlib.error):
                    strays.append(f"{path} is damaged in the zip")
    if not work:
        raise ValueError(f"No file in {archive} belongs to a student with an ID on the list.")
    for student, files in work.items():
        _file_away(course, student, problem_set, files)
    return strays

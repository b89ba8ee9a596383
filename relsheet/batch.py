"""Finding the workbooks that a command names, and where each one's results go."""

import os
from collections import Counter
from pathlib import Path

from relsheet.errors import BadFile
from relsheet.text import Text

_SUFFIXES = (".xlsx", ".xlsm")


def find_workbooks(paths: list[str]) -> list[Path]:
    """A folder stands for the workbooks in it, without Excel's lock files."""
    found: list[Path] = []
    for path in map(Path, paths):
        if not path.is_dir():
            found.append(path)
            continue
        inside = sorted(
            file
            for file in path.iterdir()
            if file.suffix.lower() in _SUFFIXES and not file.name.startswith(("~$", "."))
        )
        if not inside:
            raise BadFile(Text("The folder {path} holds no .xlsx or .xlsm workbook.", path=str(path)))
        found += inside
    return list({os.path.realpath(path): path for path in found}.values())


def targets_for(workbooks: list[Path], paths: list[str], output: str | None) -> list[Path]:
    """`output` is a folder if it exists as one, ends like one, or must take several workbooks."""
    if output is None:
        return workbooks
    several = len(workbooks) > 1 or any(Path(path).is_dir() for path in paths)
    if not (several or Path(output).is_dir() or output.endswith(("/", os.sep))):
        return [Path(output)]
    if Path(output).is_file() or (Path(output).suffix.lower() in _SUFFIXES and not Path(output).is_dir()):
        raise BadFile(Text("For several workbooks, -o must name a folder."))
    name, count = Counter(workbook.name.casefold() for workbook in workbooks).most_common(1)[0]
    if count > 1:
        raise BadFile(
            Text(
                "Two workbooks are named {name}, so their copies would overwrite each other. Run them apart.", name=name
            )
        )
    return [Path(output, workbook.name) for workbook in workbooks]

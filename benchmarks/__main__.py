import compileall
import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import relsheet
from benchmarks import solvers, workbooks

ALL = {work.__name__: work for work in (*solvers.ALL, *workbooks.ALL)}


def main():
    if unknown := set(sys.argv[1:]) - set(ALL):
        sys.exit(f"No benchmark is named {', '.join(unknown)}. There are: {', '.join(ALL)}.")
    compileall.compile_dir(Path(relsheet.__file__).parent, quiet=2)  # as an installer does
    print("| Work | relsheet | Against | Ratio | Target | |\n| --- | --- | --- | --- | --- | --- |")
    for name in sys.argv[1:] or ALL:
        with np.errstate(all="ignore"):
            for row in ALL[name]():
                print(row, flush=True)


main()

import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from benchmarks import solvers, workbooks

ALL = {work.__name__: work for work in (*solvers.ALL, *workbooks.ALL)}


def main():
    if unknown := set(sys.argv[1:]) - set(ALL):
        sys.exit(f"No benchmark is named {', '.join(unknown)}. There are: {', '.join(ALL)}.")
    print("| Work | relsheet | Against | Ratio | Target | |\n| --- | --- | --- | --- | --- | --- |")
    for name in sys.argv[1:] or ALL:
        with np.errstate(all="ignore"):
            for row in ALL[name]():
                print(row, flush=True)


main()

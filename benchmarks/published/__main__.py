"""python -m benchmarks.published [FOLDER]"""

import sys
from pathlib import Path

import matplotlib

from benchmarks.published import circuits, thesis


def main(folder: str = "figures") -> None:
    matplotlib.use("agg")
    Path(folder).mkdir(exist_ok=True)
    print(f"{'':58}{'published':>10}{'ours':>9}{'differs':>9}")
    for paper in (thesis, circuits):
        for name, published, ours, kind in paper.numbers():
            print(f"{name:58}{published:10.4g}{ours:9.4g}{100 * (ours / published - 1):+8.1f}%  {kind}")
        print(paper.EXPLANATION)
        paper.draw(Path(folder))
    print(f"The figures are in {folder}/. They hold no experimental points, since the papers' text gives none.")


if __name__ == "__main__":
    main(*sys.argv[1:])

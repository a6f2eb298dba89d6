"""Draw every plot of the manual: `python -m plots [folder]`."""

import argparse
from pathlib import Path

from plots.chart import draw
from plots.models import CHARTS, ROOT


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m plots", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "docs/plots")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for name, chart in CHARTS.items():
        path = folder / f"{name}.svg"
        draw(chart(), path)
        print(path)


if __name__ == "__main__":
    main()

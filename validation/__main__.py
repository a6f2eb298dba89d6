"""Prints the validation page. Fails if any figure is missed."""

import sys

from validation.page import page
from validation.papers import FIGURES


def main() -> int:
    print(page(), end="")
    return 0 if all(figure.matches(figure.ours()) for figure in FIGURES) else 1


if __name__ == "__main__":
    sys.exit(main())

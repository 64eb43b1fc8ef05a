"""Regenerate the manual's pictures and tables: ``python -m docs.generate [names]``."""

import argparse

import matplotlib

from .pictures import PICTURES
from .scripts import SCRIPTS, figures
from .writing import IMAGES, pages, save, shrink, updated


def main():
    parser = argparse.ArgumentParser(prog="python -m docs.generate", description=__doc__)
    parser.add_argument("names", nargs="*", help="pictures, or 'tables'; by default everything")
    known = ["tables", *PICTURES, *SCRIPTS]
    names = parser.parse_args().names or known
    for name in set(names) - set(known):
        parser.error(f"there is no picture {name!r}; choose from {', '.join(known)}")
    matplotlib.use("Agg")
    for name in names:
        if name in PICTURES:
            print(save(name, IMAGES).name)
        elif name in SCRIPTS:
            for file, png in figures(name).items():
                print(shrink(png, IMAGES / file).name)
        else:
            for page in pages():
                if (text := updated(page)) != page.read_text("utf-8"):
                    page.write_text(text, "utf-8")
                    print(page.name)


if __name__ == "__main__":
    main()

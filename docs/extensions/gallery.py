"""Turn examples.md into a gallery, with a card for each section and each script's source.

A git host follows a link to a script by itself. On the site, such a link leads to the script's
section. No example is run: the pictures are those in images/.
"""

import re

PAGE = "examples"
SCRIPT = re.compile(r"\]\(\.\./examples/(\w+)\.py\)")
SECTION = re.compile(r"^## (.*)\n((?:(?!## ).*\n)*)", re.MULTILINE)
PICTURE = re.compile(r"!\[[^]]*\]\(([^)]+)\)")

CARD = """\
````{{grid-item-card}} {title}
:img-top: {picture}
:img-alt: {title}
:link: example-{script}
:link-type: ref
````
"""
WITH_SOURCE = """\
(example-{script})=
{section}
````{{dropdown}} The source of {script}.py
```{{literalinclude}} ../examples/{script}.py
```
````

"""


def gallery(text):
    cards, sections = [], []
    for found in SECTION.finditer(text):
        script, picture = SCRIPT.search(found[2])[1], PICTURE.search(found[2])[1]
        cards.append(CARD.format(title=found[1], picture=picture, script=script))
        sections.append(WITH_SOURCE.format(section=found[0], script=script))
    opening = text[: SECTION.search(text).start()]
    grid = f"`````{{grid}} 1 2 3 3\n:gutter: 2\n\n{''.join(cards)}`````\n\n"
    return opening + grid + "".join(sections)


def rewrite(app, page, source):
    source[0] = gallery(source[0]) if page == PAGE else SCRIPT.sub(r"](#example-\1)", source[0])


def setup(app):
    app.connect("source-read", rewrite)

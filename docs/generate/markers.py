"""Tables in Markdown, and their places between ``<!-- table:NAME -->`` and ``<!-- /table -->``."""

import re

PLACE = re.compile(r"(<!-- table:([\w-]+) -->)(?:(?!<!-- table:).)*?(<!-- /table -->)", re.DOTALL)


def table(header, rows, align="--:"):
    """Return a table, by default with its cells to the right, with commas in whole numbers."""
    lines = [header, [align] * len(header)]
    lines += [[f"{cell:,}" if isinstance(cell, int) else cell for cell in row] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def places(page):
    """Return the names of the tables in a page's text."""
    names = [found[2] for found in PLACE.finditer(page)]
    if len(names) != page.count("<!-- table:"):
        raise ValueError("A <!-- table:NAME --> is misspelt, or lacks its <!-- /table -->.")
    return names


def fill(page, tables):
    """Return a page's text with the `tables`, a dict from name to text, put in their places."""

    def filled(found):
        return f"{found[1]}\n{tables[found[2]]}\n{found[3]}" if found[2] in tables else found[0]

    return PLACE.sub(filled, page)

"""Read back what is on a plot."""

from brian_timers import CircuitBuilder

# Each would fail to draw, or change its meaning, if it were taken for mathtext, DOT or HTML.
AWKWARD = ["$\\frac{$", "$a^2$", "a\\", '"]; evil [x="', "\\N", "&amp;", "<script>", "--><b>"]


def awkward_circuit():
    builder = CircuitBuilder("$\\oops$ <i>")
    last = builder.input("x")
    for name in [*AWKWARD, "$\\block$/$\\cell$", "two\nlines"]:
        last = builder.neuron(name, 1, {last: 1})
    builder.output("y", 1, {last: 1})
    return builder.build()


def row_names(ax):
    return [text.get_text() for text in ax.get_yticklabels()]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def title(ax):
    return ax.get_title("left")


def texts(ax):
    return [text.get_text() for text in ax.texts]


def bars(ax, kind, row):
    """The left and right ends of the bars of one kind in a named row."""
    level = row_names(ax).index(row)
    found = [
        p.get_extents() for c in ax.collections if c.get_label() == kind for p in c.get_paths()
    ]
    return sorted((box.x0, box.x1) for box in found if box.y0 < level < box.y1)


def covered(ax, kind, row):
    """The rounds that those bars cover, on an axis of rounds."""
    return [r for a, b in bars(ax, kind, row) for r in range(int(a), int(b) + 1) if a < r < b]


def marks(ax, kind):
    """The place and the row's name of each marker of one kind."""
    lines = [line for line in ax.lines if line.get_label() == kind]
    return [(x, row_names(ax)[int(y)]) for line in lines for x, y in line.get_xydata()]


def overlaps(artists):
    """The pairs of texts whose boxes overlap once the figure is drawn."""
    artists[0].figure.canvas.draw()
    boxes = [(artist.get_text(), artist.get_window_extent()) for artist in artists]
    return [(a, b) for k, (a, p) in enumerate(boxes) for b, q in boxes[:k] if p.overlaps(q)]

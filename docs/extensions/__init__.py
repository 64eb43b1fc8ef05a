"""What Sphinx adds to the Markdown pages: the API reference, and the gallery's sources."""

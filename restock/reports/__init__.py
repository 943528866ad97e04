"""HTML reports that are one self-contained file, with no script."""

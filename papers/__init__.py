"""The four papers: their figures, a gallery of those, and a table of their numbers beside ours."""

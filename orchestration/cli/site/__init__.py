"""`windatlas site`: the question, the release that answers it, and showing the answer."""

"""Private: any file, frame or list of dicts as a grid of text cells, with nothing interpreted."""

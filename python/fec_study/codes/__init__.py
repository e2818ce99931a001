"""One module for each family of codes: its construction, its checks and its decoders."""

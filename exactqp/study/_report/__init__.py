"""One run as pictures and as a self-contained page."""

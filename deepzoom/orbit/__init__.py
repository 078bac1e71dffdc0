"""Reference orbits: computing, ending and caching them."""

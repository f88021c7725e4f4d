"""Files, locks, the cache, external tools and the worker pool. Nothing here knows of filters."""

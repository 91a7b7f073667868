"""From a config to the objects of the library, and run folders on disk."""

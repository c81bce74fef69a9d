"""Finding modules, and describing them."""

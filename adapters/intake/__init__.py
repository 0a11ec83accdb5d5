"""From delivered bytes to checked rows."""

"""The web console, the API and the metrics."""

"""Level and power by simulation. Run a module with ``python -m studies.NAME``; it prints Markdown tables."""

"""Speed beside R and other peers. Run a module with ``python -m benchmarks.NAME`` on an idle machine."""

"""``python -m tradespace``."""

from tradespace.cli import launch

if __name__ == "__main__":
    launch()

"""``python -m benchmarks [PART ...]`` prints the tables of docs/performance.md."""

import importlib
import sys

PARTS = (
    "sweep",
    "vehicles",
    "hardware",
    "missions",
    "orbits",
    "solar",
    "planets",
    "uncertainty",
    "problems",
    "scale",
    "everyday",
    "waiting",
)

for part in sys.argv[1:] or PARTS:
    if part not in PARTS:
        sys.exit(f"unknown part {part!r}. Choose from: {', '.join(PARTS)}.")
    print(f"\n| {part.capitalize()} | Ours | Peer | Ratio |\n|---|---|---|---|")
    importlib.import_module(f"benchmarks.ratios.{part}").run()

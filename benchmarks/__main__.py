"""Every benchmark, as Markdown tables: python -m benchmarks"""

import os

from benchmarks import choosing, errors, latent, limits, models, sliders
from tests.browser import lab

if __name__ == "__main__":
    os.environ["EMLIB_PROGRESS"] = "0"
    # Limits come first: a new process inherits its parent's record of peak memory.
    for part in limits, models, choosing, latent, errors:
        print(part.run(), end="\n\n", flush=True)
    print(sliders.run() if lab.find_chromium() else f"Sliders not measured. {lab.NO_BROWSER}")

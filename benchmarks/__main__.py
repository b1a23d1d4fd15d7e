"""Every benchmark, as Markdown tables: python -m benchmarks"""

import os

from benchmarks import errors, latent, limits, models, sliders
from tests.browser import lab

if __name__ == "__main__":
    os.environ["EMLIB_PROGRESS"] = "0"
    # Limits come first: a new process inherits its parent's record of peak memory.
    print(limits.run(), models.run(), latent.run(), errors.run(), sep="\n\n", flush=True)
    print(sliders.run() if lab.find_chromium() else f"Sliders not measured. {lab.NO_BROWSER}")

"""Run pickled explorers where only NumPy and the standard library can be imported.

python -m tests.notebooks.numpy_alone FILE   prints each one's runs, as JSON.
"""

import pickle
import sys

ALLOWED = {"numpy", "emlib", "cloudpickle", *sys.stdlib_module_names}


class Blocker:
    def find_spec(self, name, *_):
        if name.partition(".")[0] not in ALLOWED:
            raise ImportError(f"{name} is blocked")


def runs(explorer):
    """Of each preset, and of the start at the far end of every control."""
    from emlib.views._kit import answers

    far = {name: each.ends[-1] for name, each in explorer.controls.items() if hasattr(each, "ends")}
    starts = [*explorer.presets.values(), explorer.values | far]
    return answers.as_json([answers.whole_run(explorer.state, start) for start in starts])


if __name__ == "__main__":
    sys.meta_path.insert(0, Blocker())
    with open(sys.argv[1], "rb") as file:
        for explorer in pickle.load(file):
            print(runs(explorer))

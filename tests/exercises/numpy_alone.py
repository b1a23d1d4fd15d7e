"""Put every solution and slip through its check, where only NumPy can be imported."""

import sys

from tests.notebooks.numpy_alone import Blocker

if __name__ == "__main__":
    sys.meta_path.insert(0, Blocker())
    from emlib.exercises import Pick, Value, check
    from emlib.exercises._catalogue import TOPICS, exercises_on

    for topic in TOPICS:
        for name, exercise in exercises_on(topic).items():
            if isinstance(exercise, Pick):
                answers = [exercise.right, *exercise.slips]
            else:
                answers = [exercise.solve, *exercise.slips.values()]
            if isinstance(exercise, Value):
                answers = [compute() for compute in answers]
            name = f"{topic}.{name}"
            print(name, *dict.fromkeys(check(name, answer).status for answer in answers))

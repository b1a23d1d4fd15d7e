from emlib.exercises import Pick, Value


def wrong_answers(exercise):
    """Each slip as an answer, with the hint that it should earn."""
    assert exercise.slips
    for key, slip in exercise.slips.items():
        if isinstance(exercise, Pick):
            yield key, slip
        else:
            yield slip() if isinstance(exercise, Value) else slip, key

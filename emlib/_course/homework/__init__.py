"""`emlib build homework`: problem sheets as an nbgrader course, with data for each student.

A built course imports `grading.configure` and `key.mark`, so those two names must stay.
"""

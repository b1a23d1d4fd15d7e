"""The solutions of a problem sheet, run as a student would run them."""

import io
from contextlib import redirect_stdout

from tests.notebooks.course import cells, run_cell, solution_code


def printed_by_solutions(path, variables=None):
    """Each solution in turn, with what its code prints. It may use the solutions before it."""
    variables = {} if variables is None else variables
    for cell in cells(path):
        tags = cell.metadata.get("tags", [])
        with redirect_stdout(io.StringIO()) as printed:
            if cell.cell_type == "code" and "exercise" not in tags:
                run_cell(cell.source, variables)
            elif "solution" in tags:
                run_cell(solution_code(cell), variables)
        if "solution" in tags:
            yield cell, printed.getvalue().rstrip()

"""Writes the made-up city's tables, as a pattern for users to copy."""

from pathlib import Path

from crowdroute.files.atomic import replacing
from crowdroute.model.problem import Problem
from crowdroute.report.frames import input_frame


def write_example(problem: Problem, tasks: Path, workers: Path) -> list[Path]:
    """Returns the paths that were left alone because they hold another table: the user's work."""
    left = []
    for path, frame in [
        (tasks, input_frame(problem.tasks)),
        (workers, input_frame(problem.workers)),
    ]:
        content = frame.write_csv().encode()
        if path.is_file() and path.read_bytes() != content:
            left.append(path)
            continue
        with replacing(path) as file:
            file.write(content)
    return left

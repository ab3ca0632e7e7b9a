"""Prints what the tests need, with each of crowdroute's own dependencies at its floor."""

import tomllib
from pathlib import Path

# These need later releases of our dependencies than we do.
_TOO_DEMANDING = {"import-linter", "schemathesis"}
_NOT_FOR_TESTS = {"uv"}

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["cluster"] + extras["gis"] + extras["service"]:
    print(requirement.replace(">=", "==", 1))
print(*sorted(set(extras["dev"]) - _TOO_DEMANDING - _NOT_FOR_TESTS), sep="\n")

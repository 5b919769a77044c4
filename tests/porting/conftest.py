import shutil
import subprocess

import pytest


@pytest.fixture(scope="session")
def compile_c(missing):
    """Compile as strict C99, where any warning is an error, and return the output's path."""
    strict = "-std=c99 -pedantic -Wall -Wextra -Werror".split()

    def run(output, *arguments, compiler="gcc"):
        program = shutil.which(compiler) or missing(f"no {compiler}")
        subprocess.run([program, *strict, *arguments, "-o", output], check=True)
        return output

    return run

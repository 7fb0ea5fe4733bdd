import json
import subprocess
import sys
from pathlib import Path


def test_every_damaged_file_ends_in_a_result_or_one_of_our_errors():
    """In a process of its own, which caps its time and memory."""
    command = [sys.executable, "-m", "tests.support.fuzzer", "150"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert all(accepted and refused for accepted, refused in json.loads(done.stdout).values())

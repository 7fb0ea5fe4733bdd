"""Runs scripts as a user would, and watches what they leave behind."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]
PRELUDE = f"""
import os, signal, sys, threading, time
sys.path.insert(0, {str(ROOT)!r})
signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs inherit it ignored
import tsptransform as tt
"""


def started(code, folder=ROOT, **variables):
    return subprocess.Popen(
        [sys.executable, "-c", PRELUDE + code],
        cwd=folder,
        env=os.environ | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        errors="replace",
    )


def eventually(condition):
    for _ in range(2400):
        if condition():
            return True
        time.sleep(0.05)
    return False


def is_alive(pid):
    try:
        process = psutil.Process(pid)
        return os.name == "nt" or process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False

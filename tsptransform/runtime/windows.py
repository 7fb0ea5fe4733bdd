"""Windows has no process groups to kill. Its job objects serve instead."""

import ctypes
import secrets
import sys
from ctypes import wintypes

assert sys.platform == "win32"

_ASSIGN_PROCESS, _EXTENDED_LIMITS, _KILL_ON_CLOSE = 1, 9, 0x2000
_kernel32 = ctypes.WinDLL("kernel32")
_kernel32.CreateJobObjectW.restype = _kernel32.OpenJobObjectW.restype = wintypes.HANDLE
_kernel32.GetCurrentProcess.restype = wintypes.HANDLE


class _Limits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, of which we need only the flags."""

    _fields_ = (
        ("times", ctypes.c_int64 * 2),
        ("flags", wintypes.DWORD),
        ("working_set", ctypes.c_size_t * 2),
        ("processes", wintypes.DWORD),
        ("affinity", ctypes.c_size_t),
        ("classes", wintypes.DWORD * 2),
        ("counters", ctypes.c_uint64 * 6),
        ("memory", ctypes.c_size_t * 4),
    )


class Job:
    """A job object of Windows.

    Its members, and all that they start, die when it is closed or this process ends.
    """

    def __init__(self) -> None:
        self.name = f"tsptransform-{secrets.token_hex(8)}"
        self._handles = [wintypes.HANDLE(_kernel32.CreateJobObjectW(None, self.name))]
        limits = _Limits(flags=_KILL_ON_CLOSE)
        _kernel32.SetInformationJobObject(
            self._handles[0], _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits)
        )

    def close(self) -> None:
        try:
            handle = self._handles.pop()
        except IndexError:
            return
        _kernel32.TerminateJobObject(handle, 1)
        _kernel32.CloseHandle(handle)


def join_job(name: str) -> None:
    """The child does this itself, since a virtual environment starts it through a launcher."""
    handle = wintypes.HANDLE(_kernel32.OpenJobObjectW(_ASSIGN_PROCESS, False, name))
    _kernel32.AssignProcessToJobObject(handle, wintypes.HANDLE(_kernel32.GetCurrentProcess()))
    _kernel32.CloseHandle(handle)

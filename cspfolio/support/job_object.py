"""The lifeline on Windows: a job object, whose processes are killed when its last handle closes."""

import ctypes
import sys
from ctypes import wintypes

assert sys.platform == "win32"

_EXTENDED_LIMIT_INFORMATION = 9
_LIMIT_BREAKAWAY_OK, _LIMIT_KILL_ON_JOB_CLOSE = 0x800, 0x2000
_PROCESS_TERMINATE, _PROCESS_SET_QUOTA = 0x1, 0x100

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.CreateJobObjectW.restype = _kernel.OpenProcess.restype = wintypes.HANDLE


class _Limits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION of 64-bit Windows. Only its flags are set."""

    _fields_ = (
        ("time_limits", ctypes.c_int64 * 2),
        ("flags", wintypes.DWORD),
        ("rest", ctypes.c_int64 * 15),
    )


class JobObject:
    inherited: tuple[int, ...] = ()

    def __init__(self) -> None:
        self._handles = [wintypes.HANDLE(_checked(_kernel.CreateJobObjectW(None, None)))]
        limits = _Limits(flags=_LIMIT_KILL_ON_JOB_CLOSE | _LIMIT_BREAKAWAY_OK)
        information = _EXTENDED_LIMIT_INFORMATION, ctypes.byref(limits), ctypes.sizeof(limits)
        _checked(_kernel.SetInformationJobObject(self._handles[0], *information))

    def attach(self, pid: int) -> None:
        rights = _PROCESS_TERMINATE | _PROCESS_SET_QUOTA
        process = wintypes.HANDLE(_kernel.OpenProcess(rights, False, pid))
        # This fails if the child has ended already, which its pipes will show.
        _kernel.AssignProcessToJobObject(self._handles[0], process)
        _kernel.CloseHandle(process)

    def cut(self) -> None:
        handles, self._handles = self._handles, []
        for handle in handles:
            _kernel.CloseHandle(handle)


def _checked(result: int | None) -> int:
    if not result:
        raise ctypes.WinError(ctypes.get_last_error())
    return result

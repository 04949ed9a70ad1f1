"""Let kernels start side by side."""

import os
import tempfile
import uuid
from functools import cache
from typing import Any

from jupyter_client import KernelManager


@cache
def use_private_sockets() -> None:
    """Connect this process's kernels through socket files, where the system has them.

    Jupyter picks free TCP ports some time before a kernel binds them, so two kernels that start
    together now and then get the same port, and one dies. nbval and MyST-NB offer no setting for
    the transport, which is why the default is changed here.
    """
    if os.name != "posix":
        return
    initialize = KernelManager.__init__

    def with_socket_files(self: KernelManager, *args: Any, **options: Any) -> None:
        address = os.path.join(tempfile.gettempdir(), f"kernel-{uuid.uuid4().hex[:12]}")
        initialize(self, *args, **{"transport": "ipc", "ip": address} | options)

    KernelManager.__init__ = with_socket_files  # type: ignore[method-assign]

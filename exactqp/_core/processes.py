"""Keep helper processes from outliving the one that started them."""

import multiprocessing
import os
import threading


def exit_with_parent() -> None:
    parent = multiprocessing.parent_process()

    def wait() -> None:
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()

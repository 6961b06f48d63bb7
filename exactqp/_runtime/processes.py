"""Keep helper processes from outliving the one that started them."""

import multiprocessing
import threading
from collections.abc import Callable


def when_parent_ends(action: Callable[[], object]) -> None:
    parent = multiprocessing.parent_process()

    def wait() -> None:
        if parent is not None:
            parent.join()
            action()

    threading.Thread(target=wait, daemon=True).start()

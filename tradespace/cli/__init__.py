"""The ``tradespace`` command. Nothing heavy is imported until the arguments have been read."""

import gc
import importlib
import os
import sys
import warnings
from collections.abc import Sequence

from tradespace.cli.arguments import parser
from tradespace.cli.terminal import tell
from tradespace.core.errors import InputError, TradespaceWarning


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 for success, 2 for bad input and 1 for any other failure."""
    options = parser().parse_args(arguments)
    told: set[str] = set()

    def warn(message: object, *_: object, **__: object) -> None:
        if str(message) not in told:
            told.add(str(message))
            tell(f"warning: {message}")

    try:
        from tradespace.cli.plugins import load_plugins  # it would slow --help

        module, function = options.handler.split(".")
        handler = getattr(importlib.import_module(f"tradespace.cli.{module}"), function)
        with warnings.catch_warnings():
            warnings.simplefilter("always", TradespaceWarning)
            warnings.showwarning = warn
            load_plugins(options.plugin)
            handler(options)
        sys.stdout.flush()
    except InputError as error:
        tell(f"error: {error}")
        return 2
    except KeyboardInterrupt as interrupt:
        tell(" ".join(["Interrupted.", *getattr(interrupt, "__notes__", ())]))  # a save notes what it has kept
        return 1
    except BrokenPipeError:  # the reader, such as head, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (OSError, MemoryError) as error:
        tell(f"error: {str(error) or 'out of memory'}")
        return 1
    return 0


def launch() -> None:
    """Run as a process of its own."""
    gc.set_threshold(200_000)  # what the imports allocate all stays, so collecting often would only slow them
    status = main()
    gc.freeze()  # nothing needs collecting on the way out
    sys.exit(status)

"""The program. It imports nothing before it is ready for Ctrl-C."""

import sys


def run() -> None:
    try:
        from tsptransform.runtime.interrupts import as_a_program

        with as_a_program():
            from tsptransform.cli import main

            main(prog_name="tsptransform")
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        sys.exit(130)


if __name__ == "__main__":
    run()

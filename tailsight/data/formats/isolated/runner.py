"""Runs the parser at the path given. A pickled request comes in, and a pickled answer goes out."""

import contextlib
import pickle
import runpy
import sys


def set_limit(name: str, size: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not on every system
        import resource

        resource.setrlimit(getattr(resource, name), (size, size))


def main() -> int:
    (memory, longest_answer, out_of_memory), arguments = pickle.load(sys.stdin.buffer)
    set_limit("RLIMIT_CORE", 0)
    set_limit("RLIMIT_AS", memory)
    parser = runpy.run_path(sys.argv[1])
    if parser.get("MAY_OPEN_FILES") is False:
        set_limit("RLIMIT_NOFILE", 0)
    try:
        answer = pickle.dumps(parser["read"](*arguments))
    except MemoryError:
        return out_of_memory
    if len(answer) > longest_answer:
        return out_of_memory
    sys.stdout.buffer.write(answer)
    return 0


if __name__ == "__main__":
    sys.exit(main())

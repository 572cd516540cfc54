"""One line for any error."""


def describe(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return str(error) or "out of memory"
    if isinstance(error, ValueError | RuntimeError | OSError | ImportError):
        return str(error)
    return f"{type(error).__name__}: {error}"

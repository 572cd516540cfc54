from typer import Exit

from .terminal import say


def doctor() -> None:
    """Check each backend, and say how to fix one that does not work.

    Examples:
      gpu-inpaint doctor
    """
    from ..diagnostics.checkup import check_backends
    from ..diagnostics.hardware import hardware
    from ..utils.compile_cache import cache_root

    for name, value in hardware().items():
        say(f"{name}: {value or 'none'}")
    say(f"compiled code: {cache_root()}")
    say("")
    findings = check_backends()
    for finding in findings:
        for line in finding.lines():
            say(line)
    # A machine with no GPU is healthy. A kernel that crashes or gives wrong results is not.
    raise Exit(int(any(finding.is_broken for finding in findings)))

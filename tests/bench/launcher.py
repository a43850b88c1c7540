"""Starts MPI jobs that stay on this machine, for the tests and the benchmarks."""

SETTINGS = {"pml": "ob1", "btl": "self,vader", "oob_tcp_if_include": "lo", "odls_base_sigkill_timeout": "0"}


def launcher(ranks):
    """The words before the program; none for 0 ranks."""
    local = [word for setting in SETTINGS.items() for word in ("--mca", *setting)]
    return ["mpirun", "--allow-run-as-root", "--oversubscribe", *local, "-n", str(ranks)] if ranks else []

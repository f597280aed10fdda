"""ErrP Workstation. `docs/python.md` lists the names that other programs may rely on."""

__version__ = "0.1.0"

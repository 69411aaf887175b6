"""The version, in one place for the build and for saved results."""

__version__ = "0.2.0"

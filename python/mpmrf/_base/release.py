"""Which release this is."""

from importlib.metadata import PackageNotFoundError, version


def release() -> str:
    try:
        return f"mpmrf {version('mpmrf')}"
    except PackageNotFoundError:  # As in a source tree, or in a program frozen without metadata.
        return "mpmrf, not installed"

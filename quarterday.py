"""The names meant for import. Everything in the other packages is internal.

`app` is the Celery application for the configured broker, as in `celery -A quarterday worker`.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from celery import Celery

    app: Celery


def __getattr__(name: str) -> "Celery":
    """Builds `app` on first use, so that importing this module reads no settings."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from worker.runtime.standalone import configured_app

    return configured_app()

"""File names made from users' text."""

import hashlib
import re


def file_name(text: str) -> str:
    """Safe on any system. Text that had to be changed gets a mark of its own, so that no two collide."""
    safe = re.sub(r"[^A-Za-z0-9-]", "_", text)
    return safe if safe == text else f"{safe}_{hashlib.sha256(text.encode()).hexdigest()[:8]}"


def safe_file_name(name: str) -> str:
    """For a name that something else keeps apart from its neighbours. It keeps its ending."""
    return re.sub(r"[^\w.-]", "_", name)[-100:]

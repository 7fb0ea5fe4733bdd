"""Runs native code and outside programs where they can be killed, and leave nothing behind."""

from tsptransform.runtime.isolation.sandbox import Sandbox

__all__ = ["Sandbox"]

"""A run that several processes share."""

from .launch import Cluster

__all__ = ["Cluster"]

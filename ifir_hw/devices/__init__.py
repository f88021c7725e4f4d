"""The chips that a core can target, and what a core takes of one."""

from .catalog import DEVICES, TARGETS, Device, device_of_part, find_device
from .families import Family
from .resources import Resources

__all__ = ["DEVICES", "TARGETS", "Device", "Family", "Resources", "device_of_part", "find_device"]

"""A list of terminals: where each one is and what it asks for, in one period or over a day."""

from beamshare.files.terminals.day import read_terminals
from beamshare.files.terminals.reader import Terminals
from beamshare.files.terminals.source import lists_terminals

__all__ = ["Terminals", "lists_terminals", "read_terminals"]

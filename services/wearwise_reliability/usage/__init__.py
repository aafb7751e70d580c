"""Readings to cycles, running hours, energy and stress: readings fold into cells, cells into days."""

"""What every package leans on: errors, units, tables, provenance and parallel work."""

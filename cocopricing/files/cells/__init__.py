"""From a sheet of cells to a table of numbers and dates, whatever they stand for."""

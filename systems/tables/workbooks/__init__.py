"""Excel and OpenDocument workbooks.

Calamine reads their values. It gives a cell that holds an error, or a formula that was never calculated, as an empty
one, which would then take its column's default in silence. Nor does it tell of hidden rows, of percent formats, or of
merged cells in an `.ods`. A module for each kind of file makes up for that.
"""

from .workbook import Workbook, is_workbook

__all__ = ["Workbook", "is_workbook"]

"""One reader for the tables of every question, as people save them."""

from .files import locate
from .reader import read_tables
from .schema import Column, Rows, Table
from .text import as_word, decode
from .writing import write_csv

__all__ = ["Column", "Rows", "Table", "as_word", "decode", "locate", "read_tables", "write_csv"]

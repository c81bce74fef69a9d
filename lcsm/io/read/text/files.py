"""Any table file, text or workbook."""

from lcsm.errors import InputError
from lcsm.io.read.text import source
from lcsm.io.read.text.table import Table, text_table


def read_table(path: str, sheet: str | int | None = None, *, choose_sheet: bool = False) -> Table:
    """With ``choose_sheet``, a workbook of several sheets is refused unless ``sheet`` names one."""
    if source.signature(path).startswith(source.ZIP):
        from lcsm.io.read.text.workbook import read_workbook  # openpyxl is slow to import

        table = read_workbook(path, sheet, choose_sheet=choose_sheet)
    else:
        table = text_table(path, source.read_lines(path))
    if not table.records:
        raise InputError(f"{path} is empty.")
    return table

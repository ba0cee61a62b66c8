"""The least of an Excel workbook."""

import zipfile
from string import ascii_uppercase


def write_workbook(path, text=None, **sheets):
    """One sheet, or several by name, each from lines of cells that are parted by commas."""
    sheets = sheets or {"Sheet1": text}
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link, links = (
        '<Relationship Id="{}" Type="{}/{}" Target="{}"/>',
        "<Relationships>{}</Relationships>",
    )
    listed = "".join(
        f'<sheet name="{name}" sheetId="{at}" r:id="{name}"/>' for at, name in enumerate(sheets, 1)
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "_rels/.rels",
            links.format(link.format("a", kinds, "officeDocument", "xl/workbook.xml")),
        )
        archive.writestr(
            "xl/workbook.xml", f'<workbook xmlns:r="{kinds}"><sheets>{listed}</sheets></workbook>'
        )
        parts = (link.format(name, kinds, "worksheet", f"worksheets/{name}.xml") for name in sheets)
        archive.writestr("xl/_rels/workbook.xml.rels", links.format("".join(parts)))
        for name, lines in sheets.items():
            archive.writestr(f"xl/worksheets/{name}.xml", _spell_sheet(lines))
    return path


def _spell_sheet(text):
    rows = "".join(
        f'<row r="{row}"><c r="{column}{row}" t="inlineStr"><is><t>{cell}</t></is></c></row>'
        for row, line in enumerate(text.splitlines(), 1)
        for column, cell in zip(ascii_uppercase, line.split(","), strict=False)
        if cell
    )
    return f"<worksheet><sheetData>{rows}</sheetData></worksheet>"

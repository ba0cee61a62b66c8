"""The least that is an Excel workbook."""

import zipfile


def write_workbook(path, text):
    rows = "".join(
        f'<row r="{row}"><c r="{column}{row}" t="inlineStr"><is><t>{cell}</t></is></c></row>'
        for row, line in enumerate(text.splitlines(), 1)
        for column, cell in zip("ABCDE", line.split(","), strict=False)
        if cell
    )
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="a" Type="{}/{}" Target="{}"/></Relationships>'
    sheets = '<sheets><sheet name="A" sheetId="1" r:id="a"/></sheets>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("_rels/.rels", link.format(kinds, "officeDocument", "xl/workbook.xml"))
        archive.writestr("xl/workbook.xml", f'<workbook xmlns:r="{kinds}">{sheets}</workbook>')
        archive.writestr(
            "xl/_rels/workbook.xml.rels", link.format(kinds, "worksheet", "worksheets/a.xml")
        )
        archive.writestr(
            "xl/worksheets/a.xml", f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
        )
    return path

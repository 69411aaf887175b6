"""A small .ods workbook, with a merged cell, a failed formula and a hidden row."""

import io
import zipfile

_MIME = "application/vnd.oasis.opendocument.spreadsheet"
_SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
)


def _cell(value, attributes=""):
    kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
    return (
        f"<table:table-cell office:value-type={kind} {attributes}><text:p>{value}</text:p></table:table-cell>"
    )


def open_document():
    error = _cell("#DIV/0!", 'table:formula="of:=1/0" office:string-value=""')
    rows = [
        ('table:number-rows-repeated="2"', "<table:table-cell/>"),
        ("", _cell("site") + _cell("x")),
        ("", _cell("north", 'table:number-rows-spanned="2"') + _cell(1.875)),
        ("", "<table:covered-table-cell/>" + error),
        ('table:visibility="collapse"', _cell("south") + _cell(12.5)),
    ]
    table = "".join(f"<table:table-row {attributes}>{cells}</table:table-row>" for attributes, cells in rows)
    members = {
        "mimetype": _MIME,
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f"<office:document-content {_SPACES}><office:body><office:spreadsheet>"
        f'<table:table table:name="Data">{table}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>",
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()

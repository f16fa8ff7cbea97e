"""Writes the workbooks in this folder, and samples/users.xlsx, with real programs.

The tests read the committed files. To write them again, run this from its folder with
Debian's libreoffice-calc, python3-uno, python3-openpyxl and python3-xlsxwriter.
"""
import csv
import datetime
import pathlib
import subprocess
import tempfile
import time

import openpyxl
import uno
import xlsxwriter
from com.sun.star.beans import NamedValue, PropertyValue
from com.sun.star.connection import NoConnectException

HEADER = ["User ID", "Name", "Token", "Expires at"]
TOKEN_A, TOKEN_B = "secretA-4f9c2b7e1d08", "secretB-a1b2c3d4e5f6"
EVENING = datetime.datetime(2131, 6, 30, 20)  # in Taipei


def members(path, name):
    """A sheet of notes, then one with a title, a gap, a hidden row and two bad rows."""
    book = openpyxl.Workbook()
    book.active.title = "Notes"
    book.active.append(["Ask the help desk before you edit this file."])
    sheet = book.create_sheet("會員")
    for row in [
        ["Members, June"], [], HEADER,
        [42, name, TOKEN_A, EVENING], [],
        [123456789012345, "Bo", TOKEN_B, "2131-06-30T12:00:00Z"],
        [12345678901234567, "Too long", "secretC-0011223344556677", EVENING],
        ["u4", "Failed look-up", "#N/A", EVENING],
    ]:
        sheet.append(row)
    sheet["A4"].number_format = "00000"
    sheet.row_dimensions[6].hidden = True
    book.save(path)


def streamed(path):
    """Inline and rich strings, and dates that count from 1904."""
    with xlsxwriter.Workbook(path, {"constant_memory": True, "date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write(1, 0, "u1")
        sheet.write_rich_string(1, 1, book.add_format({"bold": True}), "陳", "大文")
        sheet.write(1, 2, TOKEN_A)
        sheet.write_datetime(1, 3, EVENING, book.add_format({"num_format": 'yyyy"年"m"月"d"日"'}))


def users(path):
    book = openpyxl.Workbook()
    book.active.title = "Users"
    with open("../../../samples/users.csv", encoding="utf-8", newline="") as file:
        for row in csv.reader(file):
            book.active.append(row)
    for column, width in zip("ABCDE", [10, 18, 42, 42, 22]):
        book.active.column_dimensions[column].width = width
    book.save(path)


def connect():
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    for _ in range(120):
        try:
            remote = resolver.resolve("uno:pipe,name=workbooks;urp;StarOffice.ComponentContext")
            return remote.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", remote)
        except NoConnectException:
            time.sleep(0.5)
    raise SystemExit("LibreOffice did not start")


def save_as(desktop, source, target, kind="Calc MS Excel 2007 XML", **more):
    def url(path):
        return pathlib.Path(path).resolve().as_uri()

    def properties(**values):
        return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())

    document = desktop.loadComponentFromURL(url(source), "_blank", 0, properties(Hidden=True))
    document.storeToURL(url(target), properties(FilterName=kind, **more))
    document.close(True)


members("openpyxl.xlsx", "陳大文")
members("openpyxl-formula.xlsx", '="陳"&"大文"')
streamed("xlsxwriter.xlsx")
with tempfile.TemporaryDirectory() as scratch:
    users(scratch + "/users.xlsx")
    with subprocess.Popen(["soffice", "--headless", "--accept=pipe,name=workbooks;urp;", "-env:UserInstallation=file://" + scratch]):
        desktop = connect()
        password = uno.Any("[]com.sun.star.beans.NamedValue", (NamedValue("OOXPassword", "open sesame"), NamedValue("CryptoType", "Standard")))
        try:
            save_as(desktop, scratch + "/users.xlsx", "../../../samples/users.xlsx")
            save_as(desktop, "openpyxl-formula.xlsx", "libreoffice.xlsx")
            save_as(desktop, "xlsxwriter.xlsx", "libreoffice-password.xlsx", EncryptionData=password)
            save_as(desktop, "xlsxwriter.xlsx", "libreoffice.xls", "MS Excel 97")
            save_as(desktop, "xlsxwriter.xlsx", "libreoffice.ods", "calc8")
        finally:
            desktop.terminate()

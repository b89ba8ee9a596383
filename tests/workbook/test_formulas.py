import re
import zipfile

import pytest
import xlsxwriter
from openpyxl.workbook.defined_name import DefinedName

import relsheet
from relsheet.workbook import formulas
from tests.helpers import text_of, workbook


def mttf(path):
    return next(row.value for row in relsheet.run(path).results if row.measure == "mttf")


def refusal(path):
    with pytest.raises(relsheet.RelsheetError) as caught:
        relsheet.load(path)
    return str(caught.value)


def with_stored(path, formula, stored, is_stale):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Items")
        sheet.write_row(0, 0, ["Name", "MTTF"])
        sheet.write(1, 0, "Pump")
        sheet.write_formula(1, 1, formula, None, stored)
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w") as new:
        for name, data in parts.items():
            new.writestr(name, data if is_stale else re.sub(rb' fullCalcOnLoad="1"', b"", data))
    return path


def test_a_formula_without_a_value_is_evaluated_and_the_audit_says_so(tmp_path):
    def name_it(book):
        book.defined_names["years"] = DefinedName("years", attr_text="Vendor!$B$1")

    items = [["Name", "MTTF"], ['="Pu"&"mp"', '=years*VLOOKUP("hours",Vendor!A1:B2,2,FALSE)']]
    path = workbook(
        tmp_path / "f.xlsx", name_it, Vendor=[["years", "=1+1"], ["hours", 8760], ["else", "=[1]Other!A1"]], Items=items
    )
    assert mttf(path) == mttf(path) == 17520
    assert "Items | B2 | Pump | MTTF | 17520 | 17520 h | evaluated here" in text_of(path, "Audit")


def test_a_stored_value_is_used_unless_the_file_calls_it_stale(tmp_path):
    assert mttf(path := with_stored(tmp_path / "a.xlsx", "=2*50", 77, is_stale=False)) == 77
    assert "stored value" in text_of(path, "Audit")
    assert mttf(with_stored(tmp_path / "b.xlsx", "=2*50", 77, is_stale=True)) == 100
    model = relsheet.load(with_stored(tmp_path / "c.xlsx", "=MyMacro(2)", 77, is_stale=True))
    assert "may be stale" in model.problems[0].message


@pytest.mark.parametrize(
    "formula", ["=[1]Other!A1", "=MyMacro(2)", "=IFERROR(MyMacro(2),5)", "=IFERROR(Own!A1*2,5)", "=B2+1"]
)
def test_what_cannot_be_evaluated_is_never_guessed(formula, tmp_path):
    path = workbook(tmp_path / "f.xlsx", Own=[["=MyMacro()"]], Items=[["Name", "MTTF"], ["Pump", formula]])
    assert refusal(path).startswith("Items!B2: This formula has no stored value, and cannot be evaluated")


def test_an_error_and_a_formula_that_takes_too_long(tmp_path, monkeypatch):
    assert "#DIV/0!" in refusal(workbook(tmp_path / "a.xlsx", Items=[["Name", "MTTF"], ["Pump", "=1/0"]]))
    monkeypatch.setattr(formulas, "TIME_LIMIT", 0.001)
    assert "takes too long" in refusal(workbook(tmp_path / "b.xlsx", Items=[["Name", "MTTF"], ["Pump", "=1+1"]]))

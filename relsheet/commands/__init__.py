"""What the commands do: to one workbook as bytes, and to many files."""

"""One item that fails and is restored as new (IEC 61703 6.2 to 6.4)."""

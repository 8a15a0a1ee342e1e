"""Take the sellers' delivery reports, and record what each side owes."""

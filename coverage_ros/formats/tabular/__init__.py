"""Tables: CSV and workbooks, their columns, and places as people write them in cells."""

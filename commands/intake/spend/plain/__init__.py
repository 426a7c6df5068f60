"""Plain tables of dollars: find the tables, choose their columns, place each kind of row, and add the rows up."""

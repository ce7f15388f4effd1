"""From the text of a dictionary to its entries: the grammar, macros and directives."""

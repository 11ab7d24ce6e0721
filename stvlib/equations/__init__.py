"""What an equation is: formulas, callables and the catalogue."""

"""One bond under other inputs, maturities or models."""

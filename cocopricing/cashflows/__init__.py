"""From a term sheet to payments, and from payments to yields."""

"""What every part of the library shares: errors, field types, months, units, formatting and graphs."""

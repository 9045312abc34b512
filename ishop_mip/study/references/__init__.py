"""Reference values: how they are proven, stored, certified and found again."""

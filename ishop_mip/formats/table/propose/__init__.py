"""Small rules report findings on rows and columns, and one resolver settles them."""

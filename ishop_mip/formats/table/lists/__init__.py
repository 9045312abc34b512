"""Shopping lists in all their forms, and which offers fit them."""

"""The published methods. Their plan is a vector with one offer for each product."""

"""What the Lagrangian tree and the facility location tree share."""

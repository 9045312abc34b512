"""From a settled layout to an instance."""

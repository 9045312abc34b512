"""The problem itself: instances, exact money, tariffs, and the one exact price of a plan."""
